"""The paragraph on methods says what the fit did, and nothing that it did not."""

import html
import re

import pytest

import revprod_engine as rp
from revprod_engine.core.estimator import MODELS

QUICK = {rp.LatentQuantileModel: {"iterations": 20, "burn_in": 10}}


@pytest.mark.parametrize("kind", MODELS.values(), ids=MODELS)
@pytest.mark.slow_after_first
def test_every_model_lists_the_works_that_it_cites(kind):
    model = kind(**QUICK.get(kind, {}))
    result = model.fit(rp.simulate(model.design, seed=1, firms=200).panel)
    paragraph = rp.methods_paragraph(result)
    cited = set(re.findall(r"(\w+ \(\d{4}\))", paragraph.text))
    assert {re.search(r"\w+ \(\d{4}\)", work)[0] for work in paragraph.references} == cited
    assert ("Standard errors are" if "std_error" in result.tidy() else "No standard errors were") in paragraph.text


@pytest.mark.parametrize(
    ("settings", "said", "unsaid"),
    [
        ({}, "constant returns to scale", "corrected"),
        ({"returns_to_scale": 1.1}, "returns to scale of 1.1", "constant returns"),
        ({"trim": 0.05}, "top and bottom 5%", "2%"),
        ({"trim": 0}, "set in advance", "top and bottom"),
        ({"preset": "auto", "year": "joint"}, "fitted jointly", "set in advance"),
        ({"labor_response": 0.5}, "labor rise by 0.5%", "labor fixed"),
        ({"correction": "noise", "year": "joint"}, "measurement error correction", "set by"),
    ],
)
@pytest.mark.slow_after_first
def test_it_follows_the_settings(copath, settings, said, unsaid):
    text = rp.methods_paragraph(rp.RevenueModel(**settings).fit(copath.panel)).text
    assert said in text and unsaid not in text


def test_it_follows_the_verdict(spanish):
    model = rp.RevenueModel(year="joint", preset="auto", trim=0.02)
    clean, real = (
        rp.methods_paragraph(model.fit(each)).text for each in (rp.simulate("realistic", seed=1).panel, spanish)
    )
    assert "None of the model's 9 specification tests rejects" in clean and "between" not in clean
    assert "5,661 firm-years" in real and "as much as revenue or more (3)" in real
    assert "The output elasticity of materials is between" in real and "different technologies" in real


def test_it_counts_the_draws_and_is_in_the_report(copath, copath_result, tmp_path):
    result = copath_result.with_bootstrap(rp.bootstrap(copath_result.model, copath.panel, reps=3, n_jobs=1))
    paragraph = rp.methods_paragraph(result)
    assert "for 600 firms in year 5" in paragraph.text and "from 3 bootstrap draws" in paragraph.text
    rp.html_report(result, tmp_path / "report.html")
    page = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert paragraph.text in page and all(work in page for work in paragraph.references)


def test_windows_are_counted():
    panel = rp.simulate("gross-output", seed=1).panel
    windows = rp.by_window(rp.OLSModel(), panel, years=3)
    assert f"each rolling window of 3 years, which gives {len(windows)} fits" in rp.methods_paragraph(windows).text


def test_a_model_is_not_an_estimate():
    with pytest.raises(rp.RevprodError, match="needs an estimate"):
        rp.methods_paragraph(rp.OLSModel())
