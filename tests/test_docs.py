"""The manual is true: its examples run as printed, its links lead somewhere, and its reference is the code's."""

import doctest
import importlib
import re
import shlex
import shutil
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest

import revprod_engine as rp
from docs import generate, worked
from revprod_engine.cli import COMMANDS, main
from revprod_engine.core.estimator import MODELS
from revprod_engine.dashboard.navigation import PAGES as DASHBOARD

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
SOURCES = sorted((ROOT / "revprod_engine").rglob("*.py"))

COMMAND = rf"revprod (?:{'|'.join(COMMANDS)}) [^`\n]+"
EXAMPLE = re.compile(rf"^```python\n(?P<python>(?s:.*?))^```|(?:^ *|`)(?P<command>{COMMAND})", re.MULTILINE)


def read(path):
    return path.read_text(encoding="utf-8")


def prose(path):
    return re.sub(r"^```.*?^```", "", read(path), flags=re.MULTILINE | re.DOTALL)


def links(path):
    return [unquote(link) for link in re.findall(r"\]\(([^)\s]+)\)", prose(path)) if "://" not in link]


def anchors(path):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.+)", prose(path), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def short(path):
    return path.relative_to(ROOT).as_posix()


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A reader's working folder. A model that an example defines is forgotten afterwards."""
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)
    models = dict(MODELS)
    yield tmp_path
    MODELS.clear()
    MODELS.update(models)


def exit_status(command):
    try:
        return main(shlex.split(command, comments=True)[1:])
    except SystemExit as stop:  # --help
        return stop.code


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(read(page))], ids=short)
@pytest.mark.slow_after_first
def test_examples_run_as_printed(page, folder):
    text, names = read(page), {"__name__": "__main__"}
    for example in EXAMPLE.finditer(text):
        if example["python"] and page.name in worked.PAGES:
            continue  # the next test runs these
        if example["python"]:
            above = "\n" * text.count("\n", 0, example.start("python"))  # so that a traceback shows the page's line
            exec(compile(above + example["python"], page, "exec"), names)
        elif "--scheduler" not in example["command"]:
            assert exit_status(example["command"]) == 0, example["command"]


@pytest.mark.parametrize("name", worked.PAGES)
@pytest.mark.slow
def test_worked_pages_show_what_their_examples_print(name):
    """To the last digit but one, since machines round differently. Versions of pandas name text's type differently."""
    shown = read(worked.PAGES[name])
    pieces = (
        re.split(r"(-?\d+\.\d+)", text.replace("dtype: object", "dtype: str"))
        for text in (shown, worked.with_output(shown))
    )
    for place, (old, new) in enumerate(zip(*pieces, strict=True)):
        if place % 2:
            assert float(new) == pytest.approx(float(old), abs=1.5 * 0.1 ** len(old.partition(".")[2])), (
                "Run python -m docs.worked"
            )
        else:
            assert new.split() == old.split(), "Run python -m docs.worked"


def test_the_notebook_is_the_tutorial():
    page, saved = read(ROOT / "docs" / "tutorial.md"), nbformat.read(ROOT / "docs" / "tutorial.ipynb", 4)
    assert saved.cells == nbformat.reads(worked.notebook(page), 4).cells, "Run python -m docs.worked"
    blocks = [found["python"].strip() for found in EXAMPLE.finditer(page) if found["python"]]
    assert [cell.source for cell in saved.cells if cell.cell_type == "code"] == blocks


@pytest.mark.parametrize("source", [source for source in SOURCES if ">>> " in read(source)], ids=short)
@pytest.mark.slow_after_first
def test_docstring_examples_give_what_they_show(source, folder):
    name = short(source).removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    outcome = doctest.testmod(importlib.import_module(name), verbose=False)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.parametrize("page", PAGES, ids=short)
def test_links_and_anchors_resolve(page):
    for link in links(page):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


@pytest.mark.parametrize("name", generate.PAGES)
def test_reference_is_current(name):
    assert read(ROOT / "docs" / name) == generate.page(name), "Run python -m docs.generate"


def test_readme_lists_every_page():
    assert {short(page) for page in PAGES[1:]} <= set(links(PAGES[0]))


def test_every_dashboard_page_is_described():
    text = read(ROOT / "docs" / "dashboard.md")
    missing = [name for name, entry in DASHBOARD.items() if entry.title not in text and f"`{name}`" not in text]
    assert missing == []


def test_nothing_installs_revprod_by_its_bare_name():
    """The name is not ours on PyPI, so such a command would fetch someone else's code."""
    bare = re.compile(r"""install (?:-\S+ )*["'`]?revprod(?:\[[\w,]+\])?(?![\w\[./-]| @| again| first)""")
    commands = [(short(path), line) for path in [*PAGES, *SOURCES] for line in read(path).splitlines()]
    assert [found for found in commands if re.search(r"\b(pipx?|uv)\b", found[1]) and bare.search(found[1])] == []


def test_citation_names_this_version():
    assert f"\nversion: {rp.__version__}\n" in read(ROOT / "CITATION.cff")
