"""Where compiled code is kept between processes. Nothing here imports numba."""

import hashlib
import os
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

_SOURCES = Path(__file__).parent
_MARKER = "complete"
#: Variables of the environment that change the code that numba makes.
_SETTINGS = ("BOUNDSCHECK", "CPU_FEATURES", "CPU_NAME", "DISABLE_JIT", "OPT")


@dataclass(frozen=True)
class Store:
    """A folder of files, each of which is whole or absent.

    Their names start with the ``stamp`` of all that the code was made from, so that code of other
    sources is never read.
    """

    folder: Path
    stamp: str

    def read(self, name: str) -> bytes:
        return self._path(name).read_bytes()

    def write(self, name: str, data: bytes) -> None:
        """Write a file under another name and rename it, so that no reader sees only a part."""
        draft = self._path(f"{uuid.uuid4().hex}.tmp")
        try:
            draft.write_bytes(data)
            draft.replace(self._path(name))
        finally:
            draft.unlink(missing_ok=True)

    def is_complete(self) -> bool:
        """Return whether every loop was here when they were last loaded."""
        return self._path(_MARKER).exists()

    def mark_complete(self) -> None:
        """Note that every loop is here, and remove the code of other sources."""
        with suppress(OSError):
            self._path(_MARKER).touch()
            for file in self.folder.iterdir():
                if not file.name.startswith(self.stamp):
                    file.unlink()

    def mark_incomplete(self) -> None:
        """Note that a loop is missing, so that a small job does not load numba in vain."""
        with suppress(OSError):
            self._path(_MARKER).unlink()

    def _path(self, name: str) -> Path:
        return self.folder / f"{self.stamp}-{name}"


def find_store() -> Store | None:
    """Return the store in the first folder that can be written, if there is one."""
    try:
        versions = [metadata.version(name) for name in ("numba", "llvmlite", "numpy")]
        # A loop's code includes that of the loops it calls, so every file counts for all.
        sources = [(file.name, file.read_bytes()) for file in sorted(_SOURCES.glob("[!.]*.py"))]
    except (metadata.PackageNotFoundError, OSError):
        return None
    if not sources:  # In an archive, nothing tells whether the code is still theirs.
        return None
    stamp = digest(versions, sources)
    # Installs, Pythons and settings that are used side by side have a folder each.
    settings = [os.environ.get(f"NUMBA_{name}") for name in _SETTINGS]
    name = f"ndi_frames-{digest(str(_SOURCES), sys.implementation.cache_tag, settings)}"
    for parent in _cache_folders():
        with suppress(OSError):
            (parent / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=parent / name).close()
            return Store(parent / name, stamp)
    return None


def digest(*parts: object) -> str:
    """Return a name for some values that is the same in every process."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def _cache_folders() -> Iterator[Path]:
    """Yield the places that numba itself would try, in its order."""
    if named := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(named).absolute()
    yield _SOURCES / "__pycache__"
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    with suppress(RuntimeError):  # The user has no home.
        yield Path(os.environ.get(variable) or usual).expanduser() / "numba"
