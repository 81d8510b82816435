"""Which way the package's imports run, and what they load."""

from pathlib import Path

import pytest

from tests.helpers.folders import PACKAGE
from tests.helpers.imports import imports_of
from tests.helpers.processes import run_python

#: Lowest first. A module may import from its own part, and from lower layers only.
LAYERS = [
    {"errors"},
    {"engine"},
    {"common"},
    {"results"},
    {"sources"},
    {"jobs"},
    {"reading", "datasets", "rules"},
    {"itemsets", "saving", "models"},
    {"plot", "reporting"},
    {"public"},
    {"__init__"},
    {"cli"},
    {"__main__"},
]


def test_imports_run_one_way():
    layer = {part: number for number, parts in enumerate(LAYERS) for part in parts}
    for path in PACKAGE.rglob("*.py"):
        own = Path(path.relative_to(PACKAGE).parts[0]).stem
        for name in imports_of(path):
            library, *inner = name.split(".")
            if library == "ndi_frames":
                # The package itself, and a name such as `__version__`, come from its `__init__`.
                part = inner[0] if inner and inner[0] in layer else "__init__"
                assert part == own or layer[part] < layer[own], f"{path} imports {name}"
            elif own == "engine":
                assert library not in {"pandas", "pyarrow", "dask"}, f"{path} imports {name}"


@pytest.mark.slow
def test_importing_loads_no_heavy_extras():
    script = """
        import sys, ndi_frames
        ndi_frames.derive_all(ndi_frames.ndi(ndi_frames.datasets.paper_example()))
        print(sorted({"mlxtend", "matplotlib", "dask", "sklearn"} & set(sys.modules)))
    """
    assert run_python(script) == "[]"


@pytest.mark.parametrize(("folder", "other"), [("readers", "layouts"), ("layouts", "readers")])
def test_readers_know_no_layout_and_layouts_no_reader(folder, other):
    """Not by any form of import, and not by way of another module."""
    modules = list((PACKAGE / "sources" / folder).rglob("*.py"))
    assert modules
    routes = {path: [path.name] for path in modules}
    while modules:
        path = modules.pop()
        for imported in set(files_imported_by(path)) - routes.keys():
            routes[imported] = [*routes[path], str(imported.relative_to(PACKAGE))]
            assert PACKAGE / "sources" / other not in imported.parents, routes[imported]
            modules.append(imported)


def files_imported_by(path):
    """Yield the package's files that a file imports, or takes a name from."""
    for name in imports_of(path):
        library, *inner = name.split(".")
        if library == "ndi_frames":
            target = PACKAGE.joinpath(*inner)
            places = [target, target.parent]
            files = [file for x in places for file in (x / "__init__.py", x.with_suffix(".py"))]
            yield next(file for file in files if file.exists())
