"""`revprod study`: from a vendor's file to a paper's tables."""

import json
import runpy
import shutil
import subprocess

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.cli import main


@pytest.fixture(scope="module")
def extract(tmp_path_factory):
    table = rp.simulate("realistic", seed=1, firms=120, years=6).table
    table = table.assign(naics=np.where(table["firm"] % 2, 311000, 334000) + table["firm"], year=table["year"] + 2000)
    table["owner_%"] = np.where(table["firm"] % 3, "A & B", "$x_1$ <i>")
    names = {"firm": "gvkey", "year": "fyear", "revenue": "sale", "materials": "cogs", "capital": "ppegt"}
    path = tmp_path_factory.mktemp("study") / "funda.csv.gz"
    table[[*names, "naics", "owner_%"]].rename(columns=names).to_csv(path, index=False)
    return path


def test_one_command_gives_tables_that_compile_and_a_script_that_repeats_them(extract, tmp_path, monkeypatch, capsys):
    flags = ["--model", "ols", "--by-group", "--group-digits", "2", "--window", "5", "--premia", "owner_%"]
    out = tmp_path / "out"
    assert main(["study", str(extract), *flags, "--json", "--out", str(out)]) == 0
    answer = json.loads(capsys.readouterr().out)
    assert [row["industry"] for row in answer["industries"]["rows"]] == ["31", "33", "All"]
    assert any("does not identify the markup" in note for note in answer["trends"]["notes"])
    assert "<i>" not in (out / "report.html").read_text(encoding="utf-8")

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rp, "save_figure", lambda *_: None)
    runpy.run_path(out / "reproduce.py")
    tables = sorted(out.glob("*.tex"))
    assert len(tables) == 8 and all(path.read_text() == (tmp_path / path.name).read_text() for path in tables)
    if shutil.which("pdflatex"):
        inputs = "".join(rf"\input{{{path.name}}}" for path in tables)
        (tmp_path / "paper.tex").write_text(
            rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
        )
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "paper.tex"], capture_output=True, text=True, stdin=subprocess.DEVNULL
        )
        assert done.returncode == 0 and "Overfull" not in done.stdout, done.stdout


@pytest.mark.slow
def test_a_secure_study_of_a_saved_analysis_has_no_script(extract, tmp_path, capsys):
    assert (
        main(
            [
                "estimate",
                str(extract),
                "--model",
                "ols",
                "--window",
                "4",
                "--save",
                str(saved := tmp_path / "a.revprod"),
            ]
        )
        == 0
    )
    assert main(["study", str(saved), "--secure", "--out", str(tmp_path / "out")]) == 0
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert "for_the_vetter_only.csv" in names and "reproduce.py" not in names


def test_a_report_on_many_industries_draws_only_their_sum():
    table = rp.simulate("gross-output", seed=1, firms=200).table
    page = rp.html_report(rp.by_group(rp.OLSModel(), rp.read_panel(table.assign(industry=table["firm"] % 10))))
    assert page.count("<details>") == 10 and page.count("data-figure=") == 3


@pytest.fixture
def small_study(tmp_path, monkeypatch):
    """Return the first arguments of a study command on a small file in the working folder."""
    monkeypatch.chdir(tmp_path)
    rp.simulate("gross-output", seed=1, firms=40, years=3).table.to_csv("firms.csv", index=False)
    return ["study", "firms.csv", "--model", "ols", "--out", "out"]


def contents_of(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.slow
def test_a_second_study_replaces_the_first_ones_charts_and_keeps_the_users(small_study, tmp_path):
    assert main([*small_study, "--premia", "labor"]) == 0
    (tmp_path / "out" / "mine.svg").write_text("<svg/>")
    assert main(small_study) == 0
    names = set(contents_of(tmp_path / "out"))
    assert {"mine.svg", "trends_1.svg"} <= names and not [name for name in names if name.startswith("premia")]


@pytest.mark.slow
def test_a_secure_study_refuses_a_folder_with_anything_but_an_earlier_secure_study(small_study, tmp_path, capsys):
    assert main(small_study) == 0
    before = contents_of(tmp_path / "out")
    assert main([*small_study, "--secure"]) == 2
    assert "other files" in capsys.readouterr().err and contents_of(tmp_path / "out") == before

    shutil.rmtree(tmp_path / "out")
    assert main([*small_study, "--secure", "--premia", "labor"]) == 0
    assert main([*small_study, "--secure"]) == 0
    assert not list((tmp_path / "out").glob("premia*"))
    (tmp_path / "out" / "trends_1.svg").write_text("<svg>edited</svg>")
    assert main([*small_study, "--secure"]) == 2


@pytest.mark.slow
@pytest.mark.parametrize("command", ["study", "estimate"])
def test_the_script_finds_the_deflators_from_its_own_folder(command, small_study, tmp_path, monkeypatch):
    (tmp_path / "prices.csv").write_text("year,deflator\n1,1.0\n2,1.1\n3,1.25\n")
    arguments = [command, *small_study[1:], "--deflators", "prices.csv"]
    assert main(arguments) == 0
    expected = rp.OLSModel().fit(rp.read_panel("firms.csv", deflators="prices.csv")).params
    with monkeypatch.context() as inside:
        inside.chdir(tmp_path / "out")
        assert runpy.run_path("reproduce.py")["result"].params.tolist() == pytest.approx(expected.tolist())
    assert main(arguments) == 0  # the files that the script wrote again are not taken for edited ones
