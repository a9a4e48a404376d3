"""The `baile` command. Each command imports its work late, so that `--help` is quick."""

from baile.pipelines.cli.app import main

__all__ = ["main"]
