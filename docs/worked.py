"""Run the examples of the README and the worked pages, and write their output under each: `python -m docs.worked`.

The tutorial's notebook is made from the same page.
"""

import ast
import contextlib
import io
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
import plotly.graph_objects as go

import revprod_engine as rp
from revprod_engine.methods.revenue.report.trust import evidence
from revprod_engine.panel.examples import SPANISH, spanish_table

FOLDER = Path(__file__).resolve().parent
PAGES = {page.name: page for page in (FOLDER.parent / "README.md", FOLDER / "tutorial.md", FOLDER / "reading.md")}
EXAMPLE = re.compile(
    r"^```python\n(?P<code>(?s:.*?))^```\n"
    r"(?:\n```text\n(?P<printed>(?s:.*?))^```\n)?"
    r"(?P<picture>\n!\[.*\]\((?P<file>images/\S+\.svg)\)\n)?",
    re.MULTILINE,
)


def run(code: str, names: dict[str, Any]) -> tuple[str, go.Figure | None]:
    """What a notebook would show: the printed text, and the figure if the last line is one."""
    *body, last = ast.parse(code).body
    shown, value = io.StringIO(), None
    with contextlib.redirect_stdout(shown), pd.option_context("display.width", 100, "display.max_columns", 20):
        exec(compile(ast.Module(body if isinstance(last, ast.Expr) else [*body, last], []), "example", "exec"), names)
        if isinstance(last, ast.Expr):
            value = eval(compile(ast.Expression(last.value), "example", "eval"), names)
    printed = "".join(f"{line.rstrip()}\n" for line in shown.getvalue().splitlines())
    return printed, value if isinstance(value, go.Figure) else None


def with_output(text: str, draw: bool = False) -> str:
    """The page with each example's current output. With `draw`, a figure is saved to the picture that follows it."""
    names: dict[str, Any] = {}

    def redone(example: re.Match[str]) -> str:
        printed, figure = run(example["code"], names)
        if draw and figure is not None:
            rp.save_figure(figure, FOLDER / example["file"])
        output = f"\n```text\n{printed}```\n" if printed else ""
        return f"```python\n{example['code']}```\n{output}{example['picture'] or ''}"

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(FOLDER.parent / "sample_data", "sample_data")
        return EXAMPLE.sub(redone, text)


def notebook(text: str) -> str:
    """The page as a Jupyter notebook, with no output."""
    cells, end = [], 0
    for example in EXAMPLE.finditer(text):
        cells += [nbformat.v4.new_markdown_cell(text[end : example.start()].strip())]
        cells += [nbformat.v4.new_code_cell(example["code"].strip())]
        end = example.end()
    cells = [cell for cell in (*cells, nbformat.v4.new_markdown_cell(text[end:].strip())) if cell.source]
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})) + "\n"


def draw_evidence() -> None:
    """The picture of one test, where it passes and where it rejects."""
    panels = {
        "passes": rp.simulate("realistic", seed=1).panel,
        "rejects": rp.read_panel(spanish_table(), columns=SPANISH.columns, logs=True),
    }
    for name, panel in panels.items():
        figure, _ = evidence(rp.RevenueModel(year="joint", preset="auto").fit(panel), "memory")
        rp.save_figure(figure.update_yaxes(range=[-0.6, 0.6]), FOLDER / "images" / f"memory-{name}.svg")


if __name__ == "__main__":
    for page in PAGES.values():
        page.write_text(with_output(page.read_text(encoding="utf-8"), draw=True), encoding="utf-8", newline="\n")
    tutorial = (FOLDER / "tutorial.md").read_text(encoding="utf-8")
    (FOLDER / "tutorial.ipynb").write_text(notebook(tutorial), encoding="utf-8", newline="\n")
    draw_evidence()
