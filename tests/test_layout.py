"""Imports point only against the flow of data: file → Panel → Model.fit → Result → report → page."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "revprod_engine"
# A package may import only from earlier lines.
LAYERS = [
    {"arrays", "errors", "notes"},
    {"settings", "numerics"},
    {"panel"},
    {"core"},
    {"welfare"},
    {"revenue", "classical"},
    {"quantile", "ces"},
    {"simulation"},
    {"inference"},
    {"lessons"},
    {"report"},
    {"__init__"},
    {"dashboard", "commands"},
    {"cli"},
    {"__main__"},
]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module


@pytest.mark.parametrize("path", sorted(PACKAGE.rglob("*.py")), ids=lambda path: path.relative_to(PACKAGE).as_posix())
def test_imports_point_against_the_flow(path):
    own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    for module in imports(path):
        top, other, *_ = [*module.split("."), "__init__"]
        if top == "revprod_engine" and other != own:
            assert DEPTH[other] < DEPTH[own], f"{own} imports {module}"
        assert top != "streamlit" or own == "dashboard"
