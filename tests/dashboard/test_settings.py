"""The generic controls, on a class with every kind of setting."""

from streamlit.testing.v1 import AppTest


def page():
    from dataclasses import dataclass

    import streamlit as st

    from revprod_engine.base.settings import Settings, setting
    from revprod_engine.dashboard.widgets.messages import guarded
    from revprod_engine.dashboard.widgets.settings import settings_controls

    @dataclass(frozen=True, kw_only=True)
    class Every(Settings):
        share: float = setting(0.25, "Share", "Help.", between=(0, 1))
        count: int = setting(600, "Count", "Help.", between=(1, 100_000))
        exact: bool = setting(False, "Exact", "Help.")
        method: str = setting("a", "Method", "Help.", choices=("a", "b"))
        width: float | None = setting(None, "Width", "Help.", kind=float, between=(0, 9), section="More")
        knots: int | str = setting("auto", "Knots", "Help.", kind=int, between=(1, 9), choices=("auto",))
        grid: tuple = setting((0.1, 0.5), "Grid", "Help.", between=(0, 1), section="More")

    with guarded():
        st.session_state["changes"] = settings_controls(Every(), "s").changes()


def test_untouched_controls_give_the_defaults():
    assert AppTest.from_function(page, default_timeout=60).run().session_state["changes"] == {}


def test_each_kind_of_control_sets_its_value():
    app = AppTest.from_function(page, default_timeout=60).run()
    app.slider("s.share").set_value(0.5)
    app.number_input("s.count").set_value(7)
    app.toggle("s.exact").set_value(True)
    app.selectbox("s.method").set_value("b")
    app.number_input("s.width").set_value(2.5)
    app.text_input("s.grid").set_value("0.2, 0.9")
    app.selectbox("s.knots").set_value("A value").run()
    app.number_input("s.knots.value").set_value(3).run()
    expected = {"share": 0.5, "count": 7, "exact": True, "method": "b", "width": 2.5, "knots": 3, "grid": (0.2, 0.9)}
    assert app.session_state["changes"] == expected
    assert "needs numbers" in app.text_input("s.grid").set_value("low").run().error[0].value
