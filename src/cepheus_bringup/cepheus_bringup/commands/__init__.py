"""One module for each `cepheus` command, with `add_arguments` and `run`."""
