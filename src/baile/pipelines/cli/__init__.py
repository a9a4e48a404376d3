"""The `baile` command."""
