"""`python -m coupler_adapters.harness` is the `seaice` command."""

from coupler_adapters.cli.main import main

main()
