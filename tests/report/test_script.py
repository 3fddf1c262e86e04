import runpy

import pandas as pd

import revprod_engine as rp


def run(code, folder):
    (folder / "reproduce.py").write_text(code, encoding="utf-8")
    return runpy.run_path(str(folder / "reproduce.py"))["result"]


def test_the_script_reproduces_a_simulated_result(tmp_path):
    simulation = rp.simulate("copath", firms=200, seed=4)
    result = rp.RevenueModel(trim=0, returns_to_scale=1.1).fit(simulation.panel)
    again = run(rp.script(result, simulation), tmp_path)
    pd.testing.assert_series_equal(again.params, result.params)


def test_the_script_reads_a_file_with_awkward_names(tmp_path):
    path, column = tmp_path / "=1+1 it's {a} ![x](y) A_&%.csv", "</script> k'); 1/0 #\\"
    rp.simulate("copath", firms=200, seed=4).table.rename(columns={"capital": column}).to_csv(path, index=False)
    choices = {"columns": {"capital": column}, "logs": {column: False}}
    result = rp.RevenueModel().fit(rp.read_panel(path, **choices))
    again = run(rp.script(result, path), tmp_path)
    pd.testing.assert_series_equal(again.params, result.params)


def test_the_script_reproduces_industries_one_of_them_and_their_draws(hostile_file, industries, tmp_path):
    again = run(rp.script(industries, hostile_file), tmp_path)
    pd.testing.assert_frame_equal(again.table(), industries.table())
    one = industries["=1+1"].model.fit(industries["=1+1"].panel)
    pd.testing.assert_series_equal(run(rp.script(one, hostile_file), tmp_path).params, one.params)
