import runpy

import pandas as pd

import revprod_engine as rp
from revprod_engine.report import script


def run(code, folder):
    (folder / "reproduce.py").write_text(code, encoding="utf-8")
    return runpy.run_path(str(folder / "reproduce.py"))["result"]


def test_the_script_reproduces_a_simulated_result(tmp_path):
    simulation = rp.simulate("copath", firms=200, seed=4)
    result = rp.RevenueModel(trim=0, returns_to_scale=1.1).fit(simulation.panel)
    again = run(script.reproduce(result, script.simulation_source(simulation)), tmp_path)
    pd.testing.assert_series_equal(again.params, result.params)


def test_the_script_reads_a_file_with_awkward_names(tmp_path):
    path, column = tmp_path / "it's {a} file.csv", "k'); 1/0 #\\"
    rp.simulate("copath", firms=200, seed=4).table.rename(columns={"capital": column}).to_csv(path, index=False)
    choices = {"columns": {"capital": column}, "logs": {column: False}}
    result = rp.RevenueModel().fit(rp.read_panel(path, **choices))
    again = run(script.reproduce(result, script.read_source(str(path), **choices)), tmp_path)
    pd.testing.assert_series_equal(again.params, result.params)
