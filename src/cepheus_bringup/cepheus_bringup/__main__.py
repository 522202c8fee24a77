"""`python -m cepheus_bringup` is the `cepheus` command."""

from cepheus_bringup.cli import main

main()
