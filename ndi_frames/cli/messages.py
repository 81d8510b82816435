"""Errors, warnings and notes, in the words of the command line."""

import re
import sys

from .flags import FLAGS, flag_for


def say(kind: str, message: object) -> None:
    print(f"ndi-frames: {kind}: {as_flags(' '.join(str(message).splitlines()))}", file=sys.stderr)


def as_flags(message: str) -> str:
    """Spell the arguments in a message as flags.

    >>> as_flags("Pass `header=False`, `min_count=50` or `sep`, not `df`.")
    'Pass --no-header, --min-count 50 or --sep, not `df`.'
    """

    def spell(found: re.Match[str]) -> str:
        argument, value = found[1], found[2]
        if argument not in FLAGS:
            return found[0]
        if value in (None, "True", "False"):
            return flag_for("no_" * (value == "False") + argument)
        return f"{flag_for(argument)} {value}"

    return re.sub(r"`(\w+)(?:=([^`]+))?`", spell, message)
