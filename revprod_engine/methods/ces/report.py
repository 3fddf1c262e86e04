"""The labels, sentences and charts that reports and dashboard pages use for the CES model."""

import pandas as pd
import plotly.graph_objects as go

from revprod_engine.base.labels import Labels, describe
from revprod_engine.charts.firms import firm_charts
from revprod_engine.charts.theme import BLUE, GRAY, ORDERED, ROSE, TRUTH_LINE, Chart, canvas
from revprod_engine.core.report import Report
from revprod_engine.methods.ces.recovery import growth
from revprod_engine.methods.ces.result import PARAMS, CESResult
from revprod_engine.numerics.calendar import in_years

LABELS = Labels(
    statistics={
        "sigma": "Elasticity of substitution (σ)",
        "nu": "Elasticity of scale (ν)",
        "beta_k": "Weight of capital (βK)",
        "beta_m": "Weight of materials (βM)",
        "demand_elasticity": "Demand elasticity (η)",
        "sigma_ols": "σ by OLS, for comparison",
        "sigma_ols_within": "σ by OLS with year effects, used to choose among solutions",
        "labor_persistence": "Persistence of labor-augmenting productivity",
        "labor_shifter_effect": "Effect of the shifter on labor-augmenting productivity",
        "tfp_persistence": "Persistence of Hicks-neutral productivity",
        "tfp_shifter_effect": "Effect of the shifter on Hicks-neutral productivity",
        "labor_productivity_growth": "Growth of labor-augmenting productivity (% a year)",
        "labor_growth_effect": "Output growth from labor-augmenting productivity (% a year)",
        "total_growth": "Output growth from both productivities (% a year)",
        "substitution_j": "Step 1 J statistic",
        "substitution_j_freedom": "Step 1 J, degrees of freedom",
        "substitution_j_p": "Step 1 J, p-value",
        "scale_j": "Step 2 J statistic",
        "scale_j_freedom": "Step 2 J, degrees of freedom",
        "scale_j_p": "Step 2 J, p-value",
        "growth_correlation": "Correlation of the two productivities' yearly effects on output",
        "tfp_change_sd": "S.d. of the yearly change in Hicks-neutral productivity (log points)",
        "nu_lowest": "Lowest elasticity of scale (ν) across the 95% interval for σ",
        "nu_highest": "Highest elasticity of scale (ν) across the 95% interval for σ",
        "sigma_std_error": "Asymptotic standard error of σ",
        "typical_capital_weight": "Weight of capital, with inputs in units of their geometric means",
    },
    columns={"labor_productivity": "Log labor-augmenting productivity (ωL)"},
    productivities={"labor_productivity": "Labor-augmenting productivity"},
)
GROWTH_CAPTION = (
    "Each bar is a mean over the firms observed in both years, with inputs held fixed. Labor-augmenting growth "
    "is weighted by the labor elasticity."
)
SEARCH_CAPTION = (
    "Each local minimum is a candidate solution. Of those that pass Hansen's J test, the one nearest OLS with "
    "year effects is reported."
)


class CESReport(Report[CESResult]):
    headline_rests_on = ("elasticities", "tfp")

    def headline(self) -> list[str]:
        statistics = self.result.statistics()
        total, labor, neutral = (
            self.quoted(name, "{:.2f}%") for name in ("total_growth", "labor_growth_effect", "tfp_growth")
        )
        kind = "complements" if statistics["sigma"] < 1 else "substitutes"
        effect = "lowers" if (statistics["sigma"] < 1) == (statistics["labor_productivity_growth"] > 0) else "raises"
        split = f"Labor-augmenting change accounts for {labor}, and Hicks-neutral change for {neutral}."
        trend = f", and the labor-augmenting trend {effect} labor's share of variable cost"
        if pd.isna(statistics["tfp_growth"]):
            split = "The labor-augmenting part is withheld, because input prices appear to be measured with error."
            trend = ""
        return [
            f"Productivity adds {total} a year to output.",
            split,
            f"The elasticity of substitution is {self.quoted('sigma', '{:.2f}')}: at that value the inputs are {kind}"
            f"{trend}.",
            f"1% more of every input gives {self.quoted('nu', '{:.2f}%')} more output.",
        ]

    def charts(self) -> list[Chart]:
        result = self.result
        return [
            Chart("What each productivity adds to growth", growth_figure(result.growth), GROWTH_CAPTION),
            *firm_charts(result.firms),
            Chart("The search for σ", search_figure(result), SEARCH_CAPTION),
        ]

    def method(self) -> list[str]:
        model = self.result.model
        prices = "This year's and last year's" if model.exogenous_prices else "Last year's"
        return [
            "We estimate a CES production function with labor-augmenting and Hicks-neutral productivity, by a "
            "simplified form of the two-step GMM of Doraszelski and Jaumandreu (2018).",
            f"{prices} input prices are instruments, and both laws of motion have degree {model.law_degree}.",
        ]

    def graded_as(self, statistic: str) -> str:
        if statistic.startswith("sigma"):
            return "substitution"
        return "tfp" if statistic.startswith(("labor_", "tfp_")) else "elasticities"

    @staticmethod
    def is_main(statistic: str) -> bool:
        return statistic in PARAMS


def growth_figure(table: pd.DataFrame, true_total: pd.Series | None = None) -> go.Figure:
    """Draw what each productivity adds to output, from a result's `growth`. `true_total` is indexed by year."""
    figure, years = canvas("Year", "Growth of output (%)"), in_years(table["year"])
    hover = {"hovertemplate": "%{x}: %{y:.2f}%"}
    for name, label, color, pattern in (
        ("tfp_growth", "Hicks-neutral", BLUE, ""),
        ("labor_growth_effect", "Labor-augmenting", ORDERED[2], "/"),
    ):
        fill = {"color": color, "pattern": {"shape": pattern, "solidity": 0.15}}
        figure.add_bar(x=years, y=table[name].to_numpy(), name=label, marker=fill, **hover)
    marker = {"color": GRAY, "size": 11, "symbol": "diamond", "line": {"color": "white", "width": 1}}
    figure.add_scatter(x=years, y=table["total_growth"].to_numpy(), name="Both", mode="markers", marker=marker, **hover)
    if true_total is not None:
        true = true_total.reindex(years).to_numpy()
        figure.add_scatter(x=years, y=true, name="Both, true", mode="lines", line=TRUTH_LINE, **hover)
    figure.update_xaxes(tickformat="d", dtick=max(1, int(years[-1] - years[0]) // 8))
    return figure.update_layout(barmode="relative", legend_itemsizing="trace")


def search_figure(result: CESResult, truth: float | None = None) -> go.Figure:
    """Draw step 1's first-pass GMM criterion, with the candidate solutions and OLS.

    A bootstrap replication skips the grid, so it has no curve.
    """
    figure = canvas(describe("sigma"), "First-pass criterion (log scale)").update_yaxes(type="log", dtick=1)
    if (curve := result.tables.criterion) is not None:
        x, y = curve["sigma"].to_numpy(), curve["criterion"].to_numpy()
        figure.add_scatter(x=x, y=y, mode="lines", name="Criterion", line={"color": GRAY}, showlegend=False)
    marks = [
        (sigma, "Reported" if chosen else "Also fits" if survives else "Rejected", BLUE, "solid" if chosen else "dot")
        for sigma, survives, chosen in result.candidates[["sigma", "survives", "chosen"]].to_numpy()
    ]
    # Older saved analyses chose the solution by OLS without year effects, and hold only that estimate.
    ols = result.diagnostics.get("sigma_ols_within", result.statistics()["sigma_ols"])
    marks.append((ols, "OLS", ORDERED[0], "dashdot"))
    if truth is not None:
        marks.append((truth, "Truth", ROSE, "dash"))
    for sigma, name, color, dash in marks:
        figure.add_vline(sigma, line={"color": color, "dash": dash}, name=f"{name}, {sigma:.3f}", showlegend=True)
    return figure.update_layout(showlegend=True, legend_itemsizing="trace")


def true_growth(truth: pd.DataFrame | None) -> pd.Series | None:
    """Return the true mean effect of both productivities on output by year, or None if the truth lacks them."""
    if truth is None or "labor_productivity" not in truth:
        return None
    now = truth.set_index(["firm", "year"])
    before = truth.assign(year=truth["year"] + 1).set_index(["firm", "year"]).reindex(now.index)
    changes = growth(*({str(name): each[name].to_numpy() for name in each} for each in (now, before)))
    return pd.Series(changes["total_growth"], now.index).groupby("year").mean()
