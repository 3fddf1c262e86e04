"""The Overview tab as an explorer: its sliders, marks, links and unasked intervals."""

import base64
import json

import numpy as np
import pytest

import revprod_engine as rp
from revprod_engine.dashboard import intervals
from revprod_engine.dashboard.dataset import EXAMPLE
from revprod_engine.dashboard.navigation import FOLDER
from revprod_engine.dashboard.revenue import links
from tests.dashboard.driver import Visitor


def traces(visitor, place):
    return json.loads(visitor.app.get("plotly_chart")[place].proto.spec)["data"]


def numbers(values):
    return np.frombuffer(base64.b64decode(values["bdata"]), values["dtype"]) if isinstance(values, dict) else values


def following(query, visitor=None):
    visitor = visitor or Visitor()
    visitor.app.query_params.update(query)
    visitor.app.switch_page(str(FOLDER / "estimate.py"))
    return visitor.run()


def test_a_move_refits_and_shows_what_changed(visitor, slow_fits):
    before = visitor.open("estimate").space.revenue.fit.result
    visitor.set("revenue_knots", 1)
    after = rp.RevenueModel(trim=0, revenue_knots=1).fit(before.panel)
    markup = next(card for card in visitor.app.metric if card.label == "Median markup")
    change = after.firms["markup"].median() - before.firms["markup"].median()
    assert markup.value == f"{after.firms['markup'].median():.3f}"
    assert markup.delta == f"{change:+.3f}".replace("-", "−") and "from 2 to 1" in visitor.text
    assert numbers(traces(visitor, 0)[0]["y"]) == pytest.approx(after.firms["markup"].to_numpy())
    assert traces(visitor, 2)[0]["y"][2] == round(after.welfare(all_firms=True).overall, 1)


@pytest.mark.slow
def test_the_sliders_show_autos_choices_and_one_move_takes_over_from_them(visitor):
    analysis = visitor.open("estimate").set("preset", True).space.revenue
    chosen = analysis.fit.result.settings_used
    for name in ("revenue_knots", "control_knots", "smoothing_bandwidth"):
        assert visitor.control(name).value == getattr(chosen, name)
    assert visitor.set("returns_to_scale", 1.1).control("preset").value is True
    assert visitor.set("control_knots", chosen.control_knots + 1).control("preset").value is False
    assert analysis.fit.model == chosen.replace(control_knots=chosen.control_knots + 1, returns_to_scale=1.1)


@pytest.mark.slow
def test_a_link_brings_back_public_data_and_settings_and_never_names_a_file(visitor, firm_file):
    assert links.query(visitor.open("estimate").space) == {}
    visitor.open("data").set("source", "Simulate").enter(seed=4, firms=150).press("Simulate").press(
        "Estimate this panel"
    )
    visitor.open("estimate").set("returns_to_scale", 1.05).set("revenue_knots", 1)
    student = following(links.query(visitor.space))
    assert student.space.revenue.fit.model == visitor.space.revenue.model and student.space.data.panel.n_firms == 150
    assert student.space.revenue.fit.result is visitor.space.revenue.fit.result  # fitted once for both

    visitor.open("data").set("source", "Upload a file")
    visitor.upload(firm_file).press("Estimate this panel").open("estimate").set("returns_to_scale", 0.9)
    assert links.query(visitor.space) == {}


@pytest.mark.parametrize("query", [{"data": "secret.csv"}, {"data": "example", "revenue_knots": "99"}, {"design": "x"}])
def test_a_bad_link_says_why_and_leaves_the_example(query):
    visitor = following(query)
    assert "could not be opened" in visitor.app.info[0].value and visitor.space.data.name == EXAMPLE
    assert visitor.charts == 3


def test_a_link_asks_before_it_replaces_a_users_own_data(visitor, firm_file):
    visitor.upload(firm_file).open("home")
    del visitor.app.session_state["link.pending"]  # as in a tab that has just been reloaded
    following({"data": "growth"}, visitor)
    assert visitor.space.data.name == "firms.csv"
    assert visitor.press("Open the link").space.data.name == "A growing industry"


@pytest.mark.slow
def test_firms_are_colored_by_any_column_and_one_is_found_by_its_id(visitor, firm_file):
    table = firm_file.assign(region=np.where(firm_file["firm"] % 2, "<b>North", "South"))
    visitor.upload(table).press("Estimate this panel").open("estimate").set("color", "region")
    north, south = traces(visitor, 0)
    assert (north["name"], south["name"]) == ("&lt;b&gt;North", "South")
    assert {int(firm) % 2 for firm in north["text"]} == {1}

    firms = visitor.set("firm", "007").space.revenue.fit.result.firms
    assert [traces(visitor, place)[-1 - place]["text"] for place in (0, 1)] == [["7"], ["7"]]
    own = next(trace for trace in traces(visitor, 2) if trace["name"] == "This firm")
    assert numbers(own["y"]) == pytest.approx(firms.loc[firms["firm"] == 7, "tfp"].to_numpy())
    assert "No firm has the id 9999" in visitor.set("firm", "9999").text


@pytest.mark.slow
def test_intervals_arrive_unasked_once_for_all_visitors_and_give_way_to_a_users_own(visitor, monkeypatch):
    monkeypatch.setattr(intervals, "DRAWS", 3)
    monkeypatch.setattr(intervals, "REST", 0)
    fit = visitor.open("estimate").space.revenue.fit
    expected = rp.bootstrap(fit.model, fit.data.panel, reps=3).conf_int().loc["materials"]
    assert "95%: {:.3f} to {:.3f}".format(*expected) in visitor.text and "from 3 bootstrap draws" in visitor.text
    with monkeypatch.context() as patch:
        patch.delattr(rp.RevenueResult, "redraw")
        assert Visitor().open("welfare").space.revenue.fit.result is fit.result
    assert "from 10 bootstrap draws" in visitor.enter(draws=10, workers=1).press("Add standard errors").text


def test_a_change_of_settings_cancels_the_quick_bootstrap(visitor, monkeypatch):
    monkeypatch.setattr(intervals, "DRAWS", 3)
    monkeypatch.setattr(intervals, "REST", 600)
    visitor.patient = False
    first = visitor.open("estimate").space.jobs.by_key["quick.revenue"]
    second = visitor.set("returns_to_scale", 1.1).space.jobs.by_key["quick.revenue"]
    assert first.canceled and second.running
    second.cancel()
