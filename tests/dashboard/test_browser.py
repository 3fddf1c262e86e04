"""What only a browser shows: visitors side by side, a reload, and text as it is drawn."""

import pandas as pd
import pytest

import revprod_engine as rp
from revprod_engine.dashboard.dataset import EXAMPLE
from revprod_engine.dashboard.reload import COOKIE
from tests.dashboard.browser import Tab


@pytest.mark.slow
def test_one_visitors_job_and_cancel_leave_anothers_alone(new_tab):
    quitter, stayer = new_tab(), new_tab()
    for tab in (quitter, stayer):
        tab.visit("demand")  # a cold deep link
        assert tab.points("qq_plot") > 500
        assert tab.page.get_by_role("progressbar").count() == 0
    quitter.bootstrap(10_000)
    quitter.open("Who gains")
    status = quitter.page.locator(".st-key-status")
    status.get_by_text("% · about").wait_for()
    assert stayer.page.get_by_role("progressbar").count() == 0

    stayer.bootstrap(30)
    stayer.page.get_by_role("progressbar").first.wait_for()
    quitter.press("Cancel")
    status.get_by_role("progressbar").wait_for(state="detached")
    stayer.open("Welfare")
    stayer.see("from 30 bootstrap draws")
    draws = pd.read_csv(stayer.export("Bootstrap draws (CSV)"))
    alone = rp.bootstrap(rp.RevenueModel(trim=0), rp.simulate("copath", seed=1).panel, reps=3, seed=0, n_jobs=1)
    assert len(draws) == 30 and list(draws["overall"][:3]) == pytest.approx(list(alone.draws["overall"]))

    quitter.open("Results")
    quitter.see("canceled")
    assert quitter.page.get_by_text("10,000 bootstrap draws").count() == 0


@pytest.mark.slow
def test_a_users_text_stays_text_and_a_reload_keeps_it_for_their_tab_alone(tab, firm_file, tmp_path):
    name, firm = "**a** $x$ :smile: :red[b] -> `c` a@b.co www.x.org.csv", "<b>x</b> ![x](y) &amp; "
    firm_file.assign(firm=firm + firm_file["firm"].astype(str)).to_csv(tmp_path / name, index=False)
    tab.visit("data")
    tab.upload(tmp_path / name)
    tab.see("Check the columns")
    assert tab.page.get_by_role("heading", name="Loaded:").inner_text() == f"Loaded: {name}"
    assert tab.points("revenue_materials") == len(firm_file)
    chart = tab.page.locator(".st-key-revenue_materials .js-plotly-plot")
    chart.scroll_into_view_if_needed()
    chart.locator(".point").first.hover(force=True)
    assert f"Firm {firm}" in chart.locator(".hovertext").text_content()

    tab.page.reload()
    tab.see(f"Loaded: {name}")
    tab.page.wait_for_function("cookie => !document.cookie.includes(cookie)", arg=COOKIE)
    assert tab.page.url == f"{tab.address}/data"
    other = Tab(tab.page.context, tab.address)
    other.visit("data")
    other.see(f"Loaded: {EXAMPLE}")
