"""Launch files, configuration and the cepheus command."""
