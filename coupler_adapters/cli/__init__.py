"""The `seaice` command."""
