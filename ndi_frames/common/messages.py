"""Warnings that point at the user's own line."""

import inspect
import warnings

from ..errors import NDIWarning

#: Calls within these packages can stand between the user's line and a warning.
_SKIPPED_PACKAGES = ("ndi_frames", "contextlib", "functools")


def warn(message: str, category: type[NDIWarning] = NDIWarning) -> None:
    """Issue an `NDIWarning` from the first caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _SKIPPED_PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
