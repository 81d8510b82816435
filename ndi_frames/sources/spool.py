"""Temporary files for what does not fit in memory."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from shutil import rmtree
from tempfile import mkdtemp
from weakref import finalize

import pyarrow as pa


class Spool:
    """Temporary Arrow files, which last as long as this object."""

    def __init__(self, schema: pa.Schema, n_files: int) -> None:
        self._schema = schema
        folder = mkdtemp(prefix="ndi-frames-")
        finalize(self, rmtree, folder, ignore_errors=True)
        self._paths = [str(Path(folder, f"{n}.arrows")) for n in range(n_files)]
        self._files = [pa.OSFile(path, "wb") for path in self._paths]
        self._writers = [pa.ipc.new_stream(file, schema) for file in self._files]

    def write(self, number: int, rows: pa.RecordBatch | pa.Table) -> None:
        self._writers[number].write(rows)

    def finish(self) -> None:
        """Close the files. They can be read only after this."""
        for stream in (*self._writers, *self._files):
            stream.close()

    def read(self, number: int) -> Iterator[pa.RecordBatch]:
        with pa.OSFile(self._paths[number]) as file:
            yield from pa.ipc.open_stream(file)

    def table(self, numbers: Iterable[int]) -> pa.Table:
        return pa.Table.from_batches(chain.from_iterable(map(self.read, numbers)), self._schema)
