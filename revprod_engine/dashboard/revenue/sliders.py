"""The sliders of Results. Each shows the value in use. Overriding a choice of the auto preset turns it off."""

from functools import partial
from typing import Any

import streamlit as st

from revprod_engine.dashboard.revenue.workspace import RevenueWorkspace, without_idle
from revprod_engine.dashboard.widgets.display import follow
from revprod_engine.methods.revenue.model import RevenueModel, with_defaults
from revprod_engine.methods.revenue.settings import MOST_KNOTS

SHOWN = ("year", "preset", "revenue_knots", "control_knots", "smoothing_bandwidth", "returns_to_scale")
MOVED = "explorer.moved"  # in the session: a control has changed the settings, so a fit is due
KNOTS = {"revenue_knots": "Knots of the revenue function", "control_knots": "Knots of the control function"}
# Two significant digits, as the auto preset chooses them.
BANDWIDTHS = [float(f"{digits}e{power}") for power in (-3, -2, -1) for digits in range(10, 100, 1 + 4 * (power != -2))]
BANDWIDTHS = [value for value in BANDWIDTHS if value <= 2]


def controls(space: RevenueWorkspace) -> None:
    model, specs = with_defaults(space.revenue.model), RevenueModel.specs()
    used = in_use(space)
    unknown = used is None
    used = used or model

    def bound(name: str, value: Any) -> dict[str, Any]:
        return follow(f"explorer.{name}", value, partial(change, space, name))

    meaning = "Choose the knots, bandwidth and penalties from the data. Moving one of those sliders turns this off."
    st.toggle("Auto: choose from the data", help=meaning, **bound("preset", model.preset == "auto"))
    for name, label in KNOTS.items():
        idle = unknown or name in used.idle_settings()
        st.slider(label, 0, MOST_KNOTS, help=specs[name].help, disabled=idle, **bound(name, getattr(used, name)))
    width = _bandwidth(space, used)
    st.select_slider(
        "Smoothing bandwidth",
        sorted({*BANDWIDTHS, width}),
        format_func="{:g}".format,
        help=(
            "How much step 1 smooths its moment conditions, in log revenue. A larger bandwidth lowers the "
            "variance of the estimates and raises their bias."
        ),
        disabled=unknown,
        **bound("smoothing_bandwidth", width),
    )
    scale = specs["returns_to_scale"]
    ends = (0.5, 1.5) if 0.5 <= model.returns_to_scale <= 1.5 else (scale.low, scale.high)
    st.slider(scale.label, *ends, step=0.01, help=scale.help, **bound("returns_to_scale", model.returns_to_scale))


def in_use(space: RevenueWorkspace) -> RevenueModel | None:
    """Return the settings with the auto preset's choices written out, or None if it has not yet chosen."""
    model, fit = with_defaults(space.revenue.model), space.revenue.fit
    if model.preset != "auto":
        return model
    if fit is None or fit.data is not space.revenue_data or fit.result.model.preset != "auto":
        return None
    chosen = fit.result.settings_used
    return model.replace(preset="paper", **{name: getattr(chosen, name) for name in model.chosen_by_auto})


def change(space: RevenueWorkspace, name: str, value: Any) -> None:
    model, used = with_defaults(space.revenue.model), in_use(space)
    if name == "preset":
        model = model.replace(preset="auto") if value else used or model.replace(preset="paper")
    elif name in model.chosen_by_auto:
        model = (used or model.replace(preset="paper")).replace(**{name: value})
    elif name == "year":
        last = value == space.revenue_data.panel.years[-1] and not model.integrates
        model = model.replace(year=None if last else value)
    else:
        model = model.replace(**{name: round(value, 6)})
    space.use(without_idle(model))
    ask_for_fit()


def reset(space: RevenueWorkspace) -> None:
    space.reset_settings()
    ask_for_fit()


def ask_for_fit() -> None:
    st.session_state[MOVED] = True


def _bandwidth(space: RevenueWorkspace, used: RevenueModel) -> float:
    """Return the bandwidth that the user set, or else the one that the last fit used."""
    fit = space.revenue.fit
    if used.smoothing_bandwidth is not None or fit is None:
        return used.smoothing_bandwidth or BANDWIDTHS[0]
    return float(f"{fit.result.diagnostics['smoothing_bandwidth']:.2g}")


def year_control(space: RevenueWorkspace) -> None:
    """Draw a select box of the years that can be estimated, each with its number of firms."""
    model, windows = with_defaults(space.revenue.model), space.windows()
    spec, several = model.specs()["year"], model.fit_kind.several_years or len(windows) > 1
    options: list[Any] = [
        *(spec.choices[: 2 if model.integrates else None] if several else ()),
        *windows.index.tolist(),
    ]
    chosen = model.year if model.year in options else options[-1] if options else None
    st.selectbox(
        "Years to estimate",
        options,
        format_func=lambda year: spec.word(year) if isinstance(year, str) else f"{year} ({windows[year]:,} firms)",
        placeholder="Too few consecutive years",
        help="The joint fit is the most precise, and gives every usable row an estimate. A single year is the paper's "
        f"estimator. Every choice but the joint fit covers only the firms that have {model.span} consecutive years.",
        **follow("explorer.year", chosen, partial(change, space, "year")),
    )
