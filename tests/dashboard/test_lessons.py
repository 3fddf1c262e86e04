from itertools import product

import pytest

from revprod_engine.lessons import noise, pricing, revenue, scale, shocks

LESSONS = {
    "lesson_revenue": (revenue.DIALS, revenue.expand),
    "lesson_shocks": (shocks.DIALS, shocks.separate),
    "lesson_scale": (scale.DIALS, scale.rescale),
    "lesson_pricing": (pricing.DIALS, pricing.price_at_cost),
    "lesson_noise": (noise.DIALS, noise.mismeasure),
}


@pytest.mark.parametrize("page", LESSONS)
@pytest.mark.slow
def test_a_link_opens_every_corner_and_leaves_the_data_alone(visitor, page):
    dials, solve = LESSONS[page]
    data, fit = visitor.space.data, visitor.space.revenue.fit
    visitor.open(page)
    for corner in product(*((dial.low, dial.high) for dial in dials.values())):
        visitor.app.query_params.update(zip(dials, map(str, corner), strict=True))
        visitor.run()
        assert tuple(slider.value for slider in visitor.app.slider) == corner
        assert solve(*corner).answer in visitor.text
        assert visitor.charts and not visitor.errors and not visitor.app.info
    assert all(slider.help for slider in visitor.app.slider)
    assert visitor.space.data is data and visitor.space.revenue.fit is fit


@pytest.mark.slow
def test_a_bad_parameter_falls_back_alone_until_a_slider_moves(visitor):
    visitor.open("lesson_revenue").app.query_params.update(growth="*lots*", markup="9", curvature="1")
    notice = visitor.run().app.info[0].value
    assert "`growth` must be 10 to 100" in notice and "`markup`" in notice and "curvature" not in notice
    assert [slider.value for slider in visitor.app.slider] == [60, 1.5, 1.0]
    assert not visitor.set("growth", 20).app.info
    assert revenue.expand(20, 1.5, 1.0).answer in visitor.text


@pytest.mark.slow
def test_settings_survive_a_cold_link_and_a_reload_and_stay_with_their_lesson(tab):
    tab.visit("lesson_pricing?markup=1.9&spread=0&materials=0.5")
    tab.see("47.4%")  # 1 - 1/μ
    tab.page.get_by_role("slider", name="Average markup").press("ArrowRight")
    tab.page.wait_for_url("**/lesson_pricing?markup=2&spread=0&materials=0.5")
    tab.page.reload()
    tab.see("50.0%")
    tab.page.get_by_text("Next lesson").click()
    tab.see("raises the materials elasticity")
    tab.page.go_back()
    tab.see("50.0%")
