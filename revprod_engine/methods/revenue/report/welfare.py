"""Charts and tables of who gains and who loses from marginal-cost pricing."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.errors import RevprodError
from revprod_engine.charts.theme import BLUE, GRAY, GREEN, ROSE, add_firms, add_level, canvas
from revprod_engine.core.text import adding_up
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.welfare.comparison import MEASURES, Baseline, Welfare, both_baselines, revenue_words, statistic_name

COLORS: dict[Baseline, str] = {"observed": BLUE, "resolved": GREEN}
CASE_SHOWN = both_baselines(all_firms=True)
TWO_BASELINES = (
    "Gains starting from actual sales cover every firm. Gains starting from the model's equilibrium, as in Chow, "
    "Kasahara and Sugita (2026), cover only the firms with a markup above 1."
)


def outcomes(result: RevenueResult) -> dict[Baseline, dict[str, float]]:
    """Return each baseline's cv, profit_change and overall, as reports and pages show them."""
    statistics = result.headline_statistics()
    return {
        baseline: {name: statistics[statistic_name(name, case)] for name in MEASURES}
        for baseline, case in CASE_SHOWN.items()
    }


def papers_convention_words(result: RevenueResult) -> str:
    """Describe the cost of market power under the paper's convention, from both starting points."""
    (observed, _), (resolved, problem) = (
        result._welfare_figures(case, ["overall", "covered_share"]) for case in ("observed", "resolved")
    )
    if np.isnan(covered := observed["covered_share"]):
        return ""
    equilibrium = "no estimate" if problem else f"{resolved['overall']:.1f}%"
    if covered == 1:
        return f"Starting from the model's equilibrium, as Chow, Kasahara and Sugita (2026) do, gives {equilibrium}."
    return (
        f"Chow, Kasahara and Sugita (2026) measure the cost against {revenue_words(covered)}. Their convention "
        f"gives {observed['overall']:.1f}% starting from actual sales, and {equilibrium} starting from the "
        "model's equilibrium."
    )


def heights(values: Mapping[str, float]) -> list[float]:
    """Return the gains of consumers and of firms, and the net gain, rounded so that they add up."""
    return [*adding_up([-values["cv"], values["profit_change"]], 1), round(values["overall"], 1)]


def gains(outcomes: Mapping[Baseline, Mapping[str, float]], truth: Mapping[str, float] | None = None) -> go.Figure:
    """Draw the gains from marginal-cost pricing. `outcomes` maps a baseline to its cv, profit_change and overall."""

    bars = [(BASELINE_NAMES[name], COLORS[name], heights(values)) for name, values in outcomes.items()]
    if truth is not None:
        bars.append(("Truth", ROSE, heights(truth)))
    figure = canvas("Who gains from marginal-cost pricing", "Gain (% of revenue)")
    for name, color, values in bars:
        _add_gains(figure, ["Consumers", "Firms", "Net"], values, name, color)
    return figure


def policy_gains(table: pd.DataFrame) -> go.Figure:
    """Draw a policy's gains beside those of marginal-cost pricing. `table` comes from `policy.gains`."""
    figure = canvas("", "Gain (% of revenue)")
    bars = ("Against the MCE", "This policy", BLUE), ("MCPE against the MCE", "Marginal-cost pricing", GRAY)
    for column, name, color in bars:
        _add_gains(figure, list(table.index), table[column].tolist(), name, color)
    return figure


def _add_gains(figure: go.Figure, parties: list[str], values: list[float], name: str, color: str) -> None:
    figure.add_bar(
        x=parties,
        y=values,
        name=name,
        marker_color=color,
        texttemplate="%{y:.1f}",
        textposition="outside",
        cliponaxis=False,
        hovertemplate="%{x}: %{y:.1f}% of revenue",
    )
    figure.layout.showlegend, figure.layout.bargroupgap, figure.layout.yaxis.zeroline = True, 0.06, True


def reallocation(firms: pd.DataFrame, baseline: Baseline, name: str) -> go.Figure:
    """Draw each firm's change in "output", "price" or "share" against its markup. `firms` is `Welfare.firms`."""
    if name == "share":
        with np.errstate(divide="ignore", invalid="ignore"):  # a share can underflow to 0, and is then not drawn
            change = np.log(firms["share_mcpe"] / firms["share_mce"])
    else:
        change = firms[f"log_{name}_change"]
    figure = canvas("Markup (μ) before the change", f"Change in log {name}")
    return add_level(add_firms(figure, firms["firm"], firms["markup"], change, color=COLORS[baseline]), y=0)


def by_scale(scales: pd.DataFrame, current: float) -> go.Figure:
    """Draw the cost of market power against the assumed returns to scale, with gaps where it is not defined."""
    rows = scales[scales["baseline"] == "observed"]
    figure = canvas("Assumed returns to scale", "Cost of market power (% of revenue)", 320).add_scatter(
        x=rows["returns_to_scale"].to_numpy(float),
        y=rows["overall"].to_numpy(float),
        mode="lines+markers",
        marker={"color": BLUE, "size": 8},
        hovertemplate="%{y:.2f}% of revenue at returns to scale of %{x:.2f}<extra></extra>",
    )
    return add_level(figure, x=current)


BASELINE_NAMES: dict[Baseline, str] = {"observed": "From actual sales", "resolved": "From the model's equilibrium"}


def equilibria_table(welfare: Welfare) -> pd.DataFrame:
    """Compare monopolistic competition (MCE) with marginal-cost pricing (MCPE), in a table of formatted text.

    The last three rows are rounded so that they add up.
    """
    full = welfare.table()
    output, prices, cost = (full.iloc[place] for place in range(3))
    consumers, firms, net = heights({name: getattr(welfare, name) for name in MEASURES})
    markup = 1 / (welfare.firms["share_mce"] / welfare.firms["markup"]).sum()
    before = round(float(cost["MCE"]), 1)

    def row(mce: float, mcpe: float, change: float, unit: str, digits: int = 1) -> list[str]:
        return [
            text.replace("-", "−") for text in (f"{mce:z.{digits}f}", f"{mcpe:z.{digits}f}", f"{change:+z.1f}{unit}")
        ]

    rows = {
        "Prices (index)": row(100, prices["MCPE"], prices["Change (%)"], "%"),
        "Output (index)": row(100, output["MCPE"], output["Change (%)"], "%"),
        "Aggregate markup": row(markup, 1, 100 * (1 / markup - 1), "%", digits=2),
        str(cost.name): row(before, before - firms, -firms, ""),
        "Variable profit (% of revenue)": row(100 - before, 100 - before + firms, firms, ""),
        "Consumers' gain (% of revenue)": ["", "", row(0, 0, consumers, "")[2]],
        "Net gain (% of revenue)": ["", "", row(0, 0, net, "")[2]],
    }
    return pd.DataFrame([[name, *cells] for name, cells in rows.items()], columns=["Measure", "MCE", "MCPE", "Change"])


def _gain_columns(values: Mapping[str, float]) -> dict[str, float]:
    return dict(zip(("Consumers' gain", "Firms' gain", "Net gain"), heights(values), strict=True))


def papers_convention_table(result: RevenueResult) -> pd.DataFrame:
    """Tabulate the gains among firms with a markup above 1, from each of the two starting points."""
    rows = [
        {"Starting point": label, **_gain_columns(result._welfare_figures(baseline)[0])}
        for baseline, label in BASELINE_NAMES.items()
    ]
    return pd.DataFrame(rows)


def assumptions_table(rows: pd.DataFrame, heading: str, labels: pd.Series) -> pd.DataFrame:
    """Tabulate the gains over all firms from `welfare_by_demand` or `welfare_by_scale`. `labels` name the rows."""
    shown = rows[rows["baseline"] == "observed"]
    table = pd.DataFrame([_gain_columns(row) for _, row in shown.iterrows()])  # type: ignore[arg-type]
    table.insert(0, heading, labels[shown.index].to_numpy())
    if shown["problem"].str.len().any():
        table["Why there is no estimate"] = shown["problem"].to_numpy()
    return table


def labor_words(result: RevenueResult) -> str:
    """Say how far labor adjusts in the counterfactual, and give the cost with fixed and with free labor."""
    if not result.panel.has("labor"):
        return ""
    own, others = result.model.labor_response, []
    for response, words in ((0.0, "With labor fixed"), (1.0, "If labor adjusts freely too")):
        if response != own:
            try:
                cost = f"the cost is {result.welfare(labor_response=response, all_firms=True).overall:.1f}%"
            except RevprodError:
                cost = "marginal-cost pricing has no equilibrium"
            others.append(f"{words}, {cost}.")
    first = "Labor is held fixed." if own == 0 else f"Labor is assumed to rise by {own:g}% when materials rise by 1%."
    return " ".join([first, *others])


def adjusting_words(result: RevenueResult) -> str:
    return "materials and labor" if result.model.labor_response else "materials"
