"""--out: one folder holds one run, the user's files are never touched, and no failure leaves it half updated."""

import errno
import hashlib
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

import revprod_engine as rp
from revprod_engine.cli import main
from revprod_engine.commands.folder import MANIFEST, RunFolder
from revprod_engine.commands.run_files import estimate_names, monte_carlo_names
from revprod_engine.commands.unlisted import unlisted_run
from revprod_engine.report import disk, files

SAVED = sorted((Path(__file__).parents[1] / "released" / "0.1.0" / "saved").iterdir())
MONTE_CARLO = ["montecarlo", "value-added", "--model", "ols", "--reps", "2", "--firms", "50"]


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "plants.csv"
    rp.simulate("copath", firms=200, years=4, seed=1).table.to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def revenue_run(data):
    assert main(["estimate", str(data), "--out", str(data.parent / "run")]) == 0
    return data.parent / "run"


@pytest.fixture
def out(revenue_run, tmp_path):
    return shutil.copytree(revenue_run, tmp_path / "out")


@pytest.fixture
def ols(data):
    return lambda out, *more, file=data: main(["estimate", str(file), "--model", "ols", "--out", str(out), *more])


@pytest.fixture
def no_fit(monkeypatch):
    for model in (rp.OLSModel, rp.RevenueModel):
        monkeypatch.setattr(model, "fit", lambda *_: pytest.fail("the model was fitted"))


def as_from_the_first_release(folder):
    for name in (MANIFEST, "conclusions.csv", "specifications.csv", "robustness.tex"):
        (folder / name).unlink()


def contents_of(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("listed", [True, False])
def test_an_earlier_runs_files_go_and_the_users_stay(out, ols, listed):
    if not listed:
        as_from_the_first_release(out)
    mine = {"thesis.tex": b"mine", "growth.csv": b"year,gdp\n"}
    for name, content in mine.items():
        (out / name).write_bytes(content)
    assert ols(out) == 0
    ours = "parameters.csv firms.csv diagnostics.csv dropped.csv notes.csv firm_rows.csv firm_rows.dta"
    ours += " verdict.csv checks.csv firm_rows.parquet table.tex table.xlsx table.csv report.html reproduce.py"
    assert set(contents_of(out)) == {*ours.split(), *mine, MANIFEST} and mine.items() <= contents_of(out).items()
    assert "OLSModel" in (out / "reproduce.py").read_text()


def test_a_monte_carlo_experiment_and_an_estimate_replace_each_other(out, ols):
    assert main([*MONTE_CARLO, "--bootstrap", "2", "--out", str(out)]) == 0
    added = {"summary.tex", *(f"figure_{number}.svg" for number in range(1, 5))}
    assert set(contents_of(out)) == {*monte_carlo_names(bootstrap=True), *added, MANIFEST}
    for name in (*added, MANIFEST):  # which leaves the folder as the first release wrote it
        (out / name).unlink()
    assert main([*MONTE_CARLO, "--out", str(out)]) == 0
    assert set(contents_of(out)) == {*monte_carlo_names(bootstrap=False), *added, MANIFEST}
    assert ols(out) == 0 and not (out / "seeds.csv").exists()


def test_an_edited_file_that_is_not_in_the_way_is_kept_and_named(out, ols, capsys):
    (out / "welfare.csv").write_text("my notes")
    assert ols(out) == 0
    assert (out / "welfare.csv").read_text() == "my notes" and "welfare.csv" in capsys.readouterr().err


@pytest.mark.parametrize("listed", [True, False])
@pytest.mark.parametrize("name", ["parameters.csv", "table.tex", "reproduce.py", "welfare.csv"])
def test_an_edited_file_in_the_way_is_refused_before_the_fit(out, data, no_fit, capsys, name, listed):
    if not listed:
        as_from_the_first_release(out)
    (out / name).write_bytes((out / name).read_bytes() + b"# mine\n")
    later = (out / "report.html").stat().st_mtime + 30
    os.utime(out / name, (later, later))
    before = contents_of(out)
    assert main(["estimate", str(data), "--out", str(out)]) == 2
    assert f"overwrite {name} in" in capsys.readouterr().err and contents_of(out) == before


@pytest.mark.parametrize("command", ["estimate", "montecarlo"])
@pytest.mark.parametrize("fault", ["namesake", "link", "folder", "file", "under a file", "read-only", "manifest"])
def test_a_bad_folder_is_refused_before_the_fit(tmp_path, data, no_fit, capsys, monkeypatch, command, fault):
    out, word = tmp_path, "notes.csv"
    if fault == "namesake":
        (out / "notes.csv").write_text("level,topic,cause,remedy\n")  # even one that looks like ours
    elif fault == "link":
        (out / "notes.csv").symlink_to(tmp_path / "nowhere")
    elif fault == "folder":
        (out / "notes.csv").mkdir()
    elif fault == "manifest":
        (out / (word := MANIFEST)).write_text("[1]")
    elif fault == "read-only":
        monkeypatch.setattr(Path, "touch", failing(OSError(errno.EROFS, word := "Read-only file system")))
    else:
        out, word = data if fault == "file" else data / "a" / "b", "is a file"
    before = contents_of(tmp_path)
    assert main([*(["estimate", str(data)] if command == "estimate" else MONTE_CARLO), "--out", str(out)]) == 2
    assert word in capsys.readouterr().err and contents_of(tmp_path) == before


def test_one_of_our_files_is_spared_when_it_is_the_data(out):
    with pytest.raises(rp.RevprodError, match="also reads or saves"):
        RunFolder(out, spared=[out / "firms.csv"]).write({"firms.csv": b""})
    RunFolder(out, spared=[out / "firms.csv"]).write({"other.csv": b""})
    assert set(contents_of(out)) == {"firms.csv", "other.csv", MANIFEST}


def test_a_manifest_reaches_nothing_outside_the_folder(tmp_path):
    (out := tmp_path / "out" / "sub").mkdir(parents=True)
    out, names = out.parent, ["../a.csv", str(tmp_path / "a.csv"), "sub/a.csv", "link.csv", "thesis.docx"]
    for name in ("../a.csv", "sub/a.csv", "thesis.docx"):
        (out / name).write_bytes(b"mine")
    (out / "link.csv").symlink_to(tmp_path / "a.csv")
    hashes = dict.fromkeys(names, hashlib.sha256(b"mine").hexdigest())
    (out / MANIFEST).write_text(json.dumps({"format": "revprod output", "sha256": hashes}))
    RunFolder(out).write({"new.csv": b""})
    assert all((out / name).read_bytes() == b"mine" for name in names)


@pytest.mark.slow
def test_one_folder_by_any_name_with_the_data_and_a_saved_analysis_inside(tmp_path, data, ols, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    assert ols("~/out", "--save", "~/out/a.revprod") == 0
    shutil.copy(data, "out/plants.csv")
    Path("link").symlink_to("out")
    assert ols("link", file="out/plants.csv") == 0
    monkeypatch.chdir("out")
    assert main(["estimate", "a.revprod", "--out", "."]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"out", "link"} and (tmp_path / "link").is_symlink()
    assert Path("plants.csv").read_bytes() == data.read_bytes() and rp.load("a.revprod").model == rp.OLSModel()


def failing(error, call=None, at=1, after=False):
    """Wrap `call` so that its use number `at` raises the error, either instead of running or just after running."""
    uses = []

    def patched(*arguments, **options):
        uses.append(arguments)
        if len(uses) != at or after:
            call(*arguments, **options)
        if len(uses) == at:
            raise error

    return patched


@pytest.mark.parametrize("step", range(1, 7))
@pytest.mark.parametrize(("error", "after"), [(PermissionError(13, "Denied"), False), (KeyboardInterrupt(), True)])
def test_a_failure_at_any_move_puts_everything_back(tmp_path, monkeypatch, step, error, after):
    RunFolder(tmp_path).write({"a.csv": b"1", "b.csv": b"2"})
    before = contents_of(tmp_path)
    monkeypatch.setattr(Path, "rename", failing(error, Path.rename, step, after))
    with pytest.raises(KeyboardInterrupt if after else rp.RevprodError, match=None if after else "Excel"):
        RunFolder(tmp_path).write({"b.csv": b"3", "c.csv": b"4"})
    assert contents_of(tmp_path) == before


def test_a_full_disk_costs_neither_the_printed_result_nor_a_new_folder(tmp_path, ols, capsys, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert ols(tmp_path / "a" / "b", "--json", "--save", str(tmp_path / "a.revprod")) == 2
    printed = capsys.readouterr()
    assert (
        json.loads(printed.out)["model"] == "ols" and "Free some space" in printed.err and contents_of(tmp_path) == {}
    )


def test_the_files_are_written_even_if_the_output_pipe_is_closed(tmp_path, ols, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert ols(tmp_path) == 141
    assert (tmp_path / "report.html").exists()


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.stem)
@pytest.mark.slow_after_first
def test_every_models_tables_are_known_before_the_fit(path):
    result = rp.load(path)
    grouped = isinstance(result, rp.GroupResults)
    names = estimate_names(result.model, grouped, not grouped and result.bootstrap is not None)
    tables = {name.removesuffix(".csv") for name in names if name.endswith(".csv")}
    assert tables - {"firm_rows", "table", "conclusions", "specifications"} == set(result.exports())


def test_files_that_a_user_exported_are_not_taken_for_a_run(out):
    for name in (MANIFEST, "dropped.csv"):
        (out / name).unlink()
    assert unlisted_run(out) == []


def test_single_files_are_replaced_whole_or_not_at_all(tmp_path, data, monkeypatch):
    result = rp.OLSModel().fit(rp.read_panel(data))
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text("earlier")
    before, create = contents_of(tmp_path), disk.create
    monkeypatch.setattr(disk, "create", failing(KeyboardInterrupt(), create, 2, after=True))
    assert main(["simulate", "--firms", "50", "--out", str(tmp_path / "a.csv"), "--truth", str(tmp_path / "b.csv")])
    for write in (rp.export_firms, rp.save, lambda result, path: rp.compare(result).to_latex(path)):
        monkeypatch.setattr(disk, "create", failing(OSError(errno.ENOSPC, "Full"), create, after=True))
        with pytest.raises(rp.RevprodError, match="Free some space"):
            write(result, tmp_path / "a.csv")
    assert contents_of(tmp_path) == before


@pytest.mark.skipif(os.name != "posix", reason="needs named pipes and permissions")
def test_a_link_a_private_file_and_a_pipe_stay_what_they_are(tmp_path):
    (file := tmp_path / "file").touch(0o600)
    (link := tmp_path / "link").symlink_to(file)
    files.write("new", link)
    assert link.is_symlink() and file.read_text() == "new" and file.stat().st_mode & 0o777 == 0o600
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        files.write("new", pipe)
        assert reader.read() == "new" and pipe.is_fifo()
