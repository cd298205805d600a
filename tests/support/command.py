"""The `seaice` command, run from tests."""

import contextlib
import io
import sys
from subprocess import CompletedProcess
from unittest import mock

from coupler_adapters.cli.main import main

SEAICE = [sys.executable, "-m", "coupler_adapters.harness"]  # for a process of its own


def seaice(*words):
    """Run the command within this process, which is much quicker."""
    output, errors, code = io.StringIO(), io.StringIO(), 0
    arguments = mock.patch.object(sys, "argv", ["seaice", *map(str, words)])
    with arguments, contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            main()
        except SystemExit as ending:
            code = ending.code
    return CompletedProcess(words, code, output.getvalue(), errors.getvalue())


def succeed(*words):
    result = seaice(*words)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def refusal(*words):
    """The one message with which the command refuses a user's mistake."""
    result = seaice(*words)
    assert result.returncode == 2, result.stdout + result.stderr
    assert result.stderr.startswith("Error: ")
    assert "Traceback" not in result.stderr
    return result.stderr
