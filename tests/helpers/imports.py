"""What a file of the checkout imports, read from its source."""

import ast

from tests.helpers.folders import CHECKOUT


def imports_of(path):
    """Yield the full dotted name of all that a file imports, at its top or within a function.

    ``from . import x`` in ``a/b.py`` gives ``a.x``, whether ``x`` is a module or a name in one.
    """
    package = path.relative_to(CHECKOUT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = [node.module] if node.module else []
            yield from (".".join([*base, *module, alias.name]) for alias in node.names)
