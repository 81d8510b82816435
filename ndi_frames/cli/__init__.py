"""The ``ndi-frames`` command."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from ..errors import NDIError, NoRulesWarning

# As a shell reports death by SIGINT and by SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Whatever goes wrong is one line, not a trace."""
    try:
        return _run(argv)
    except KeyboardInterrupt:
        return INTERRUPTED


def _run(argv: Sequence[str] | None) -> int:
    # These load pandas, which is slow. Imported here, a Ctrl-C in that time ends quietly too.
    from .messages import print_message
    from .parser import parse

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, category, *_: print_message(
                "note" if category is NoRulesWarning else "warning", message
            )
            options = parse(argv)
            options.pop("command")(**options)
            sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes once more on exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except NDIError as error:
        print_message("error", error)
        return 2
    except (OSError, MemoryError) as error:
        print_message(
            "error", str(error) or "Out of memory. Raise --min-support, or pass --low-memory."
        )
        return 1
    return 0
