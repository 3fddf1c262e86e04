"""A result that only implements the hook has its analytic standard errors shown, and named, everywhere."""

import json
from dataclasses import fields

import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.cli import main
from revprod_engine.core.analytic import AnalyticErrors
from revprod_engine.core.report import with_errors

KIND = "those of a formula"


class HookedResult(rp.Result):
    def _analytic_errors(self):
        return AnalyticErrors(pd.Series({"capital": 0.123}), KIND)


@pytest.fixture(scope="module")
def ols():
    return rp.OLSModel().fit(rp.simulate("gross-output", seed=1, firms=40).panel)


@pytest.fixture(scope="module")
def hooked(ols):
    return HookedResult(**{field.name: getattr(ols, field.name) for field in fields(rp.Result)})


def test_summaries_and_tables_have_the_errors_and_their_kind(hooked):
    for text in (hooked.summary(), hooked._repr_html_(), repr(rp.compare(hooked))):
        assert "0.123" in text and KIND in text
    assert KIND in rp.methods_paragraph(hooked).text
    table = with_errors(hooked)
    assert table.loc["capital", "upper"] == pytest.approx(hooked.params["capital"] + 1.959964 * 0.123)
    assert table["std_error"].count() == 1


@pytest.mark.slow
def test_the_report_has_the_intervals(hooked):
    page = rp.html_report(hooked)
    assert KIND in page and f"{hooked.params['capital'] + 1.959964 * 0.123:.3f}" in page


def test_a_bootstrap_takes_their_place_and_a_footnote_tells_the_kinds_apart(ols):
    drawn = ols.with_bootstrap(boot := rp.bootstrap(ols.model, ols.panel, reps=10))
    assert drawn.tidy().loc["capital", "std_error"] == boot.std_errors["capital"]
    assert "clustered" not in drawn.summary() + drawn._repr_html_() + rp.methods_paragraph(drawn).text
    assert rp.compare({"A": ols, "B": drawn, "C": rp.GNRModel().fit(ols.panel)}).footnote[:3] == [
        "Standard errors (A), in parentheses, are clustered by firm.",
        "The other standard errors are from a bootstrap that resamples firms. Replications used: 10 of 10 (B).",
        "These columns have no standard errors, because no bootstrap was run: C.",
    ]


def test_json_has_them(ols, tmp_path, capsys):
    rp.save(ols, path := tmp_path / "ols.revprod")
    assert main(["estimate", str(path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed["std_error_kind"] == "clustered by firm"
    assert printed["std_errors"]["labor"] == ols.tidy().loc["labor", "std_error"]
    assert printed["conf_int"]["labor"] == ols.tidy().loc["labor", ["lower", "upper"]].to_dict()


def test_the_table_of_industries_and_the_methods_paragraph_say_what_was_computed():
    table = rp.simulate("gross-output", seed=1, firms=100).table
    groups = rp.by_group(rp.OLSModel(), rp.read_panel(table.assign(industry=table["firm"] % 2)))
    assert "Standard errors are clustered by firm." in rp.paper_table(rp.industry_table(groups)).footnote
    statistic = groups["0"].diagnostics["scale_test_f"]
    assert f"F(1, 49) = {statistic:,.2f}" in rp.methods_paragraph(groups["0"]).text
