"""Libraries that only some features need."""

from importlib import import_module
from types import ModuleType

from ..errors import InvalidInputError


class MissingExtraError(InvalidInputError, ImportError):
    """A feature was asked for whose library is not installed."""


def import_extra(module: str, extra: str, feature: str) -> ModuleType:
    """Import a module, or say that ``feature`` needs it and which extra installs it."""
    try:
        return import_module(module)
    except (ImportError, OSError) as error:
        if not isinstance(error, ModuleNotFoundError):
            raise MissingExtraError(
                f"{feature} needs {module}, which does not load ({error}). Install it again."
            ) from None
        raise MissingExtraError(
            f"{feature} needs the '{extra}' extra. Install it from a clone with "
            f"""'pip install ".[{extra}]"', or run 'pip install {module.replace("_", "-")}'."""
        ) from None
