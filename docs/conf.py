"""The site that `make docs` builds with Sphinx.

Its pages are the repository's Markdown as it stands, with the README in front, so every link works in both places.
"""

import inspect
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

import revprod_engine as rp

project, release = "revprod", rp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs", "docs/*.md", "sample_data", "sample_data/README.md"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 4
default_role, autodoc_typehints, autodoc_class_signature = "code", "none", "separated"
autodoc_member_order, autodoc_preserve_defaults, napoleon_use_ivar = "groupwise", True, True
toc_object_entries = False
html_theme, html_title, html_show_copyright, html_copy_source = "furo", "revprod", False, False
html_math_renderer = "mathml"

GENERATED = "<!-- The rest is written by"


def menu(readme: str) -> str:
    """The site's menu, from the README's table of pages."""
    rows = re.findall(r"^\| \*\*(.+?)\*\* \| (.+) \|$", readme, re.MULTILINE)
    pages = {group: re.findall(r"\[([^]]+)\]\((\S+?)\.md\)", links) for group, links in rows}
    entries = {group: "".join(f"{title} <{name}>\n" for title, name in found) for group, found in pages.items()}
    return "".join(f"\n```{{toctree}}\n:hidden:\n:caption: {group}\n\n{text}```\n" for group, text in entries.items())


def reference() -> str:
    """Every public name's whole docstring, in place of the Markdown page's one line for each."""
    parts = []
    for name in sorted(rp.__all__, key=lambda name: (name[0].isupper(), name)):
        thing, directive = getattr(rp, name), f"autofunction:: revprod_engine.{name}"
        if inspect.isclass(thing):
            shown = [base.__name__ for base in thing.__mro__[1:] if base.__name__ in rp.__all__]
            hidden = ", ".join([*shown, "Mapping", "BaseException"])
            directive = (
                f"autoclass:: revprod_engine.{name}\n   :members:\n   :inherited-members: {hidden}\n"
                "   :exclude-members: __init__, __new__"
            )
        parts.append(f"\n## {name}\n\n```{{eval-rst}}\n.. {directive}\n```\n")
    return "".join(parts)


def adapt(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += menu(source[0])
    elif name == "docs/python":
        source[0] = source[0].partition(GENERATED)[0] + reference()
    elif name == "sample_data/README":
        source[0] = f"---\norphan: true\n---\n{source[0]}"


def write_math(writer: Any, node: nodes.Element) -> None:
    """As MathML, which browsers draw themselves, so that the site fetches nothing."""
    if isinstance(node, nodes.math_block):
        writer.body.append(
            f'<div style="overflow-x: auto; margin: 1em 0">{convert(node.astext(), display="block")}</div>'
        )
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (write_math, None), (write_math, None))
    app.connect("source-read", adapt)
    app.connect("build-finished", add_front_page)
