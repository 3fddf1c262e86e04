"""A student, a researcher and an analyst, each from a cold start in Chromium."""

import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.base.sentences import upper_first

JOINT = rp.RevenueModel(year="joint", preset="auto")


def test_a_student_learns_why_revenue_misleads_and_what_market_power_costs(new_tab, copath, copath_result):
    tab = new_tab(width=768, theme="dark")
    tab.visit()
    true_markup = copath.truth.query("year == 5")["markup"].median()
    tab.see(f"where the truth is {true_markup:.2f}")
    tab.see("This is a simulation")
    assert tab.page.locator(".bars b").first.inner_text() == f"{true_markup:.2f}"
    tab.follow("Welfare: MCE against MCPE")
    welfare = copath_result.welfare(all_firms=True)
    tab.see(f"Market power costs {welfare.overall:.1f}% of all firms' revenue")
    assert f"+{-welfare.cv:.1f}" in tab.page.get_by_role("row").filter(has_text="Consumers' gain (").inner_text()
    assert tab.clicks == 1 and not tab.errors


def test_a_researcher_takes_a_file_to_one_latex_table_beside_acf(tab, plants, tmp_path):
    plants.to_csv(tmp_path / "plants.csv", index=False)
    tab.visit()
    tab.press("Use my file")
    tab.upload(tmp_path / "plants.csv")
    tab.see("Loaded: plants.csv")
    assert tab.in_view("Estimate this panel")
    tab.press("Estimate this panel")
    tab.see("The median markup is")
    tab.press("Export")
    tab.choose("Columns", "ACF")
    tab.fill("Draws", 10)  # the default of 100 would only take longer
    tab.press("Add standard errors")
    tab.see("Replications used: 10 of 10.")
    table = tab.download("LaTeX")
    assert tab.clicks == 8 and table.name == "plants_estimates.tex"

    text, panel = table.read_text(encoding="utf-8"), rp.read_panel(plants)
    rows = text[text.index("Capital elasticity") :].splitlines()[:2]
    acf = rp.bootstrap(rp.ProxyModel(method="acf"), panel, reps=10)
    assert text.count(r"\begin{tabular}") == 1
    assert rows[0].endswith(f"& {JOINT.fit(panel).params['capital']:.3f} & {acf.estimates['capital']:.3f} \\\\")
    assert rows[1].count("(") == 2
    assert {"tfp", "markup"} <= set(pd.read_stata(tab.download("Stata")))


def test_an_analyst_whose_panel_fails_the_tests_gets_a_paragraph_for_a_memo(tab, plants, tmp_path):
    plants.to_csv(tmp_path / "plants.csv", index=False)
    tab.visit()
    tab.press("Use my file")
    tab.upload(tmp_path / "plants.csv")
    tab.see("Loaded: plants.csv")
    tab.open("What can I report?")
    tab.see("specification tests, so we also estimated it")
    first = tab.page.locator(".st-key-paragraph code").inner_text()
    assert first == rp.robustness(JOINT.fit(rp.read_panel(plants))).paragraph()
    assert tab.clicks == 3 and not tab.errors


@pytest.mark.slow
def test_a_stata_file_of_value_added_leads_to_acf_and_its_table(tab, value_added_file):
    tab.visit("data")
    tab.upload(value_added_file)
    tab.see("cannot use this panel")
    assert tab.in_view("Estimate this panel")
    tab.open("Results")
    tab.see("This page shows simulated firms")
    tab.follow("Estimate your data with ACF")
    tab.see("TFP across firms")
    estimate = rp.ProxyModel(method="acf").fit(rp.read_panel(value_added_file)).params["capital"]
    assert f"{estimate:.3f}" in tab.export("LaTeX").read_text(encoding="utf-8")
    assert not tab.errors


@pytest.mark.slow
def test_a_compustat_extract_leads_to_a_chart_and_a_table_by_sector(tab, tmp_path):
    table = rp.simulate("realistic", seed=1, firms=200, years=6).table
    names = {"firm": "gvkey", "year": "fyear", "revenue": "sale", "materials": "cogs", "capital": "ppegt"}
    table = table.assign(naics=311000 + 20000 * (table["firm"] % 2) + table["firm"], indfmt="INDL")
    table = table[[*names, "naics", "indfmt"]].rename(columns=names)
    pd.concat([table, table.head(30).assign(indfmt="FS")]).to_csv(tmp_path / "funda.zip", index=False)
    tab.visit("data")
    tab.upload(tmp_path / "funda.zip")
    tab.page.get_by_role("button", name="Keep only the rows where indfmt is INDL").click()
    tab.press("Estimate each of the 2 industries")
    tab.see("Look into one industry")
    tab.unfold("Rolling windows")
    tab.choose("Estimator", upper_first(rp.OLSModel.title))
    tab.fill("Rolling window, in years", 5)
    markups = rp.trends(rp.by_window(rp.OLSModel(), rp.read_panel(table)))["weighted_markup"]
    tab.see(f"the weighted markup goes from {markups[1]:.2f} in 1 to {markups[6]:.2f} in 6")
    assert tab.points("aggregates_1") == 6
    tab.page.get_by_text("Growth by industry", exact=True).click()
    tab.see("ranges from")
    assert "strut 33}" in tab.export("LaTeX").read_text(encoding="utf-8") and not tab.errors
