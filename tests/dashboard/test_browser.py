"""Whole journeys in Chromium."""

import pandas as pd
import pytest

import revprod_engine as rp


def test_colombia_goes_from_upload_to_welfare(tab, shared_data):
    tab.visit()
    tab.press("Use your own file")
    tab.upload(shared_data / "colombia_food.csv")
    tab.see("Loaded: colombia_food.csv")
    tab.press("Estimate this panel")
    tab.see("year 1991 · 368 firms")

    tab.page.get_by_role("combobox", name="Year").click()
    tab.page.get_by_role("option", name="1984 (505 firms)").click()
    tab.press("Estimate")
    tab.see("year 1984 · 505 firms")
    estimates = pd.read_csv(tab.download("Parameters (CSV)"), index_col="parameter")["estimate"]
    assert list(estimates[["materials", "capital", "labor"]]) == pytest.approx([0.875, 0.019, 0.106], abs=0.03)

    tab.open("Productivity and markups")
    assert [tab.points(key) for key in ("markup_tfp", "tfp_size", "markup_size")] == [505] * 3
    firms = pd.read_csv(tab.download("Firms (CSV)"))

    tab.open("Demand")
    assert tab.points("qq_plot") == (firms["markup"] > 1).sum()

    tab.open("Welfare")
    tab.see("Market power costs")
    grid = tab.page.get_by_test_id("stDataFrame").first
    grid.scroll_into_view_if_needed()
    for header in ("Observed: MCPE", "Resolved: MCPE"):
        grid.locator("th", has_text=header).wait_for(state="attached")
    assert pd.read_csv(tab.download("Welfare (CSV)"), index_col=0).at["overall", "observed"] == pytest.approx(
        5.4, abs=1
    )
    assert tab.page.get_by_test_id("stAlertContentError").count() == 0


def test_one_visitors_job_and_cancel_leave_anothers_alone(new_tab):
    quitter, stayer = new_tab(), new_tab()
    for tab, draws in ((quitter, 10_000), (stayer, 30)):
        tab.visit("demand")  # a cold deep link
        assert tab.points("qq_plot") > 500
        assert tab.page.get_by_role("progressbar").count() == 0
        tab.page.get_by_text("Add standard errors", exact=True).click()
        tab.fill("Draws", draws)
    quitter.press("Bootstrap")
    quitter.open("Monte Carlo lab")
    sidebar = quitter.page.get_by_test_id("stSidebar")
    sidebar.get_by_text("% · about").wait_for()
    assert stayer.page.get_by_role("progressbar").count() == 0

    stayer.press("Bootstrap")
    stayer.page.get_by_role("progressbar").first.wait_for()
    quitter.press("Cancel")
    sidebar.get_by_role("progressbar").wait_for(state="detached")
    stayer.open("Welfare")
    stayer.see("With 95% confidence")
    draws = pd.read_csv(stayer.download("Bootstrap draws (CSV)"))
    alone = rp.bootstrap(rp.RevenueModel(trim=0), rp.simulate("copath", seed=1).panel, reps=3, seed=0, n_jobs=1)
    assert len(draws) == 30 and list(draws["overall"][:3]) == pytest.approx(list(alone.draws["overall"]))

    quitter.open("Demand")
    quitter.see("cancelled")
    quitter.see("Add standard errors to test it")


def test_a_users_text_stays_text(tab, firm_file, tmp_path):
    name, firm = "**a** $x$ :smile: :red[b] -> `c`.csv", "<b>x</b> ![x](y) &amp; "
    firm_file.assign(firm=firm + firm_file["firm"].astype(str)).to_csv(tmp_path / name, index=False)
    tab.visit("data")
    tab.upload(tmp_path / name)
    tab.see("Check the columns")
    assert tab.page.get_by_role("heading", name="Loaded:").inner_text().replace("\u2060", "") == f"Loaded: {name}"
    assert tab.points("revenue_materials") == len(firm_file)
    chart = tab.page.locator(".st-key-revenue_materials .js-plotly-plot")
    chart.scroll_into_view_if_needed()
    chart.locator(".point").first.hover(force=True)
    assert f"Firm {firm}" in chart.locator(".hovertext").text_content()
