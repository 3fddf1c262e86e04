"""The command line gives the same results as the library."""

import io
import json
import os
import re
import runpy
import socket
import subprocess
import sys
import time
import urllib.request
from dataclasses import dataclass

import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.base.settings import setting
from revprod_engine.cli import main
from revprod_engine.commands.folder import MANIFEST
from revprod_engine.commands.run_files import estimate_names
from revprod_engine.core.estimator import MODELS

COMMAND = [sys.executable, "-m", "revprod_engine"]


@pytest.fixture(scope="module")
def plants(tmp_path_factory):
    path = tmp_path_factory.mktemp("cli") / "plants.csv"
    assert main(["simulate", "copath", "--firms", "300", "--seed", "1", "--out", str(path)]) == 0
    return path


def test_simulate_prints_the_librarys_panel_and_writes_its_truth(capsysbinary, tmp_path):
    assert main(["simulate", "--firms", "80", "--years", "4", "--seed", "3", "--truth", str(tmp_path / "t.csv")]) == 0
    printed = pd.read_csv(io.BytesIO(capsysbinary.readouterr().out))
    expected = rp.simulate("copath", firms=80, years=4, seed=3).table
    pd.testing.assert_frame_equal(printed, expected, check_dtype=False, rtol=1e-12)
    truth = pd.read_csv(tmp_path / "t.csv")
    assert len(printed.merge(truth, on=["firm", "year"])) == 320


@pytest.mark.slow
def test_estimate_prints_one_object_and_writes_the_tables(plants, capsys, tmp_path):
    assert main(["estimate", str(plants), "--json", "--returns-to-scale", "1.1", "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr()
    result = rp.RevenueModel(returns_to_scale=1.1).fit(rp.read_panel(plants, logs=False))
    assert json.loads(printed.out)["params"] == pytest.approx(result.params.to_dict())
    assert printed.err == ""
    extra = "table.tex table.xlsx table.csv firm_rows.csv firm_rows.dta firm_rows.parquet report.html reproduce.py"
    extra += " conclusions.csv specifications.csv robustness.tex"
    expected = {f"{name}.csv" for name in result.exports()} | set(extra.split()) | {MANIFEST}
    assert {path.name for path in (tmp_path / "out").iterdir()} == expected
    assert runpy.run_path(str(tmp_path / "out" / "reproduce.py"))["result"].params.equals(result.params)


def test_the_text_ends_with_the_flags_of_the_recommended_fit(plants, capsys):
    def last_line(*flags):
        assert main(["estimate", str(plants), *flags]) == 0
        return capsys.readouterr().out.splitlines()[-1]

    line = last_line()
    assert line.startswith("Recommended") and line.endswith(": add --year joint --preset auto")
    assert "Recommended" not in last_line(*line.split(": add ")[1].split()) + last_line("--model", "ols")


@pytest.mark.parametrize("draws", [0, 2])
@pytest.mark.slow_after_first
def test_a_joint_fit_writes_the_files_that_it_declares_and_its_rows_merge(plants, tmp_path, draws):
    flags = ["--year", "joint", "--bootstrap", str(draws), "--jobs", "1", "--out", str(tmp_path)]
    assert main(["estimate", str(plants), *flags]) == 0
    names = {path.name for path in tmp_path.iterdir()} - {MANIFEST}
    assert names == set(estimate_names(rp.RevenueModel(year="joint"), False, bool(draws)))
    assert ("trend_intervals.csv" in names) == bool(draws)
    rows = pd.read_csv(plants).merge(pd.read_stata(tmp_path / "firm_rows.dta"), on=["firm", "year"], validate="1:1")
    assert len(rows) == 1500 and rows["markup"].notna().all()
    assert rows["tfp"].isna().equals(rows["status"].str.startswith("markup only"))


@pytest.mark.slow
def test_industries_are_saved_and_printed_again_with_no_refit(plants, capsys, tmp_path, monkeypatch):
    table = pd.read_csv(plants)
    table.assign(industry=(table["firm"] > 5).map({True: "=1+1", False: "few"})).to_csv(tmp_path / "a.csv", index=False)
    saved = str(tmp_path / "a.revprod")
    assert main(["estimate", str(tmp_path / "a.csv"), "--by-group", "--json", "--save", saved]) == 0
    first = json.loads(capsys.readouterr().out)
    alone = rp.RevenueModel().fit(rp.read_panel(table[table["firm"] > 5]))
    assert first["params"] == {"=1+1": pytest.approx(alone.params.to_dict(), abs=1e-6)}
    assert list(first["skipped"]) == ["few"]
    with monkeypatch.context() as patch:
        patch.setattr(rp.RevenueModel, "fit", None)
        assert main(["estimate", saved, "--json", "--out", str(tmp_path / "out")]) == 0
    assert json.loads(capsys.readouterr().out) == first
    again = runpy.run_path(str(tmp_path / "out" / "reproduce.py"))["result"]
    assert again["=1+1"].params.to_dict() == first["params"]["=1+1"]


def test_out_never_overwrites_the_data(plants, capsys, tmp_path):
    (path := tmp_path / "firm_rows.csv").write_bytes(plants.read_bytes())
    assert main(["estimate", str(path), "--out", str(tmp_path)]) == 2
    assert "overwrite" in capsys.readouterr().err
    assert path.read_bytes() == plants.read_bytes()


def test_estimate_takes_columns_and_prints_the_summary(plants, capsys, tmp_path):
    pd.read_csv(plants).rename(columns={"revenue": "x"}).to_csv(path := tmp_path / "odd.csv", index=False)
    assert main(["estimate", str(path), "--column", "revenue=x", "--levels"]) == 0
    assert "Materials elasticity" in capsys.readouterr().out


@pytest.mark.slow
def test_estimate_bootstraps_like_the_library(plants, capsys, tmp_path):
    assert main(["estimate", str(plants), "--bootstrap", "3", "--seed", "4", "--json", "--out", str(tmp_path)]) == 0
    printed = json.loads(capsys.readouterr().out)
    boot = rp.bootstrap(rp.RevenueModel(), rp.read_panel(plants), reps=3, seed=4)
    assert printed["std_errors"] == boot.std_errors.to_dict()
    assert printed["conf_int"] == boot.conf_int().to_dict("index")
    assert printed["failed_draws"] == len(boot.failures)
    assert "std_error" in pd.read_csv(tmp_path / "parameters.csv")


def test_montecarlo_takes_the_models_and_the_designs_flags(capsys, tmp_path):
    flags = "--reps 2 --seed 5 --firms 300 --beta 0.3 --quantiles 50 --json --out"
    assert main(["montecarlo", "copath", *flags.split(), str(tmp_path)]) == 0
    experiment = rp.monte_carlo(rp.RevenueModel(quantiles=50).for_simulation(), reps=2, seed=5, firms=300, beta=0.3)
    assert json.loads(capsys.readouterr().out)["statistics"] == experiment.table().to_dict("index")
    tables = {path.name for path in tmp_path.iterdir() if path.suffix != ".svg"}
    assert tables == {f"{name}.csv" for name in experiment.exports()} | {"summary.tex", MANIFEST}


def test_a_name_that_model_and_design_share_needs_its_owner(monkeypatch, capsys):
    @dataclass(frozen=True, kw_only=True)
    class Clashing(rp.RevenueModel):
        rho: float = setting(0.1, "Rho", "Named like the design's.")
        seed: int = setting(0, "Seed", "Named like the command's.")

    monkeypatch.setitem(MODELS, "clashing", Clashing)
    command = "montecarlo --model clashing --reps 1 --firms 300 --json"
    assert main(f"{command} --rho 0.5".split()) == 2
    assert "--model-rho or --design-rho" in capsys.readouterr().err
    assert main(f"{command} --model-rho 0.2 --design-rho 0.7 --model-seed 3 --seed 4".split()) == 0
    shown = json.loads(capsys.readouterr().out)
    assert (shown["settings"]["rho"], shown["design_settings"]["rho"]) == (0.2, 0.7)
    assert (shown["settings"]["seed"], shown["seed"]) == (3, 4)


def test_a_terminal_sees_the_time_left(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert main(["montecarlo", "--reps", "2", "--firms", "300"]) == 0
    assert re.search(r"1 of 2 replications, \d+:\d\d left", capsys.readouterr().err)


@pytest.mark.parametrize("name", MODELS)
def test_every_setting_has_a_flag(name, capsys):
    with pytest.raises(SystemExit):
        main(["estimate", "--model", name, "--help"])
    shown = capsys.readouterr().out
    assert [setting for setting in MODELS[name].specs() if f"--{setting.replace('_', '-')}" not in shown] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("estimat", "no command"),
        ("estimate", "FILE"),
        ("estimate {}.absent", "Cannot read"),
        ("estimate {} --model magic", "no model 'magic'"),
        ("estimate {} --trim lots", "trim"),
        ("estimate {} --color", "--color"),
        ("estimate {} --column revenue", "ROLE=NAME"),
        ("estimate {} --column capital=", "no capital column"),
        ("estimate {} --logs --levels", "both"),
        ("estimate {} --by-group", "no industry column"),
        ("estimate {0} --save {0}", "End the name with .revprod"),
        ("estimate {}.revprod --trim 0", "not fitted again"),
        ("simulate magic", "no design 'magic'"),
        ("simulate --firms -5", "firms"),
        ("simulate --seed -1", "seed"),
        ("simulate --out {}/inside.csv", "Cannot write"),
        ("estimate {} --bootstrap -3", "reps"),
        ("estimate {} --bootstrap 2 --jobs 0", "n_jobs"),
        ("montecarlo magic", "no design 'magic'"),
        ("montecarlo --reps 10001", "10,000"),
        ("--port 70000", "port"),
    ],
)
def test_an_error_is_one_line_and_status_2(arguments, message, plants, capsys):
    assert main([word.format(plants) for word in arguments.split()]) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert message in printed.err


def test_a_busy_port_is_refused():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        command = [*COMMAND, "--port", str(busy.getsockname()[1])]
        done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.returncode == 2
    assert "in use" in done.stderr


@pytest.mark.slow
def test_the_dashboard_starts_from_any_folder_on_this_machine_only(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    server = subprocess.Popen(
        [*COMMAND, "--port", str(port), "--no-browser"],
        cwd=tmp_path,
        env=os.environ | {"STREAMLIT_SERVER_ADDRESS": "localhost", "PYTHONUNBUFFERED": "1"},
        stdout=subprocess.PIPE,
        text=True,
    )
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    answer, deadline = None, time.monotonic() + 60
    try:
        while answer is None and server.poll() is None and time.monotonic() < deadline:
            try:
                with direct.open(f"http://127.0.0.1:{port}/_stcore/health", timeout=5) as response:
                    answer = response.read()
            except OSError:
                time.sleep(0.2)
    finally:
        server.terminate()
        printed = server.communicate(timeout=30)[0]
    assert answer == b"ok"
    assert f"127.0.0.1:{port}" in printed


def test_a_save_into_no_folder_is_refused_before_the_fit(plants, capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(rp.RevenueModel, "fit", lambda *_: pytest.fail("the model was fitted"))
    assert main(["estimate", str(plants), "--save", str(tmp_path / "absent" / "a.revprod")]) == 2
    assert "there is no folder" in capsys.readouterr().err
