"""The ``ndi-frames`` command."""

import io
import os
import sys
import warnings
from collections.abc import Sequence

from ..errors import NDIError

# As a shell reports death by SIGINT and by SIGPIPE.
INTERRUPTED, PIPE_CLOSED = 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Whatever goes wrong is one line, not a trace."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    try:
        from .parser import parse  # It loads pandas, which takes long enough for a Ctrl-C.

        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _say("warning", message)
            options = parse(argv)
            options.pop("command")(**options)
            sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes once more on exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return PIPE_CLOSED
    except NDIError as error:
        _say("error", error)
        return 2
    except (OSError, MemoryError) as error:
        _say("error", str(error) or "Out of memory. Raise --min-support, or pass --low-memory.")
        return 1
    return 0


def _say(kind: str, message: object) -> None:
    from .parser import as_flags

    print(f"ndi-frames: {kind}: {as_flags(' '.join(str(message).splitlines()))}", file=sys.stderr)
