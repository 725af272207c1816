"""The command line: parse, call a service, print."""

import errno
import gc
import io
import os
import signal
import sys

from windledger.errors import WindledgerError


def main() -> None:
    """Run `windledger`. An error that is meant for the user is printed without a traceback."""
    # At Python's own threshold, much of the start-up goes to searching new modules for garbage.
    gc.set_threshold(10_000)
    from windledger.cli.app import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    # A command that is told to end cleans up as it does after Ctrl+C.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app(prog_name="windledger")
    except WindledgerError as error:
        print(error, file=sys.stderr)
        sys.exit(error.exit_status)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        is_pipe = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
        if not (is_pipe or isinstance(error, BrokenPipeError)):
            raise
        # The reader, such as `head`, has seen enough; Python must not flush to it again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
