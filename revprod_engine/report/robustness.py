"""A robustness check as a table for a paper, and as dot plots."""

import pandas as pd

from revprod_engine.charts.robustness import dot_plot
from revprod_engine.charts.theme import Chart
from revprod_engine.core.robustness.alternatives import OWN, QUANTITIES
from revprod_engine.core.robustness.conclusions import DO_NOT_REPORT
from revprod_engine.core.robustness.result import AnyRobustness, GroupRobustness, Robustness
from revprod_engine.report.paper.plain import PaperTable


def advice_table(robust: Robustness) -> PaperTable:
    """Return a table of the estimates that can be reported and their ranges. Its footnote lists those that cannot."""
    frame = pd.DataFrame(robust._words.advice(), columns=["Quantity", "Estimate", "Range", "Advice"])
    return PaperTable("", frame.loc[:, frame.ne("").any()], tuple(robust._words.prohibitions()))


def robustness_table(robust: AnyRobustness) -> PaperTable:
    """Return a row for each specification and for each end of the range, or a row of ranges for each industry."""
    if isinstance(robust, GroupRobustness):
        frame = robust._ranges().rename_axis("Industry").reset_index()
        return PaperTable("The range of estimates in each industry", frame, tuple(robust._remarks()))
    rows = robust.specifications
    names = [name for name in QUANTITIES if pd.notna(rows[name][OWN])]
    frame = rows.loc[rows["used"] | (rows.index == OWN), ["label", *names]].set_index("label")
    if (failure := robust._evidence.failure) is not None:
        notes = [f"These estimates should not be reported. {failure.cause}"]
    else:
        notes = [robust._words.tests(), robust._words.meaning_of_ranges()]
        if robust._evidence.compares or robust._words.has_intervals:
            frame.loc["Lower end of the range"] = robust.conclusions["low"][names]
            frame.loc["Upper end of the range"] = robust.conclusions["high"][names]
    notes += [robust._words.years(), robust._words.scale()]
    notes += [
        f"Not used: {label}. {reason}" for label, reason in rows.loc[~rows["used"], ["label", "reason"]].to_numpy()
    ]
    frame = frame.rename(columns={name: QUANTITIES[name].label for name in names}).rename_axis("Specification")
    return PaperTable("Estimates under alternative assumptions", frame.reset_index(), tuple(notes))


def robustness_charts(robust: AnyRobustness) -> list[Chart]:
    """Return a dot plot for each quantity that has an estimate: across specifications, or across industries."""
    charts = []
    for name, quantity in QUANTITIES.items():
        if isinstance(robust, GroupRobustness):
            rows = robust.conclusions.query("quantity == @name").droplevel("quantity")
            rows = rows.loc[rows["advice"] != DO_NOT_REPORT].rename(columns={"low": "lower", "high": "upper"})
            span = None
            caption = "Each point is the baseline estimate, and each line is the range across specifications."
        else:
            estimate, low, high = (float(robust.conclusions[end][name]) for end in ("estimate", "low", "high"))
            columns = {name: "estimate", f"{name}_lower": "lower", f"{name}_upper": "upper"}
            rows = robust.specifications.query("used").set_index("label").filter(list(columns)).rename(columns=columns)
            rows = rows.dropna(subset="estimate") if pd.notna(estimate) else rows.iloc[:0]
            span = low, high
            advice = f"{robust.conclusions['advice'][name].capitalize()}. {robust.conclusions['reason'][name]}"
            caption = f"{advice} The band is the range across specifications." + (
                " Lines are 95% bootstrap intervals." if "lower" in rows else ""
            )
        if len(rows):
            charts.append(Chart(quantity.label.partition(" (")[0], dot_plot(rows, quantity.label, span), caption))
    return charts
