"""What a report says and shows of the revenue estimator."""

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.charts.firms import firm_charts
from revprod_engine.charts.theme import Chart
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.core.report import Report
from revprod_engine.methods.revenue.alternatives import RevenueAlternatives
from revprod_engine.methods.revenue.fit_kinds import JOINT, POOLED
from revprod_engine.methods.revenue.report import methods, trends, welfare
from revprod_engine.methods.revenue.report.figures import control_function, demand_fit_charts, materials_elasticity
from revprod_engine.methods.revenue.result import RevenueResult
from revprod_engine.welfare.comparison import CASES, MEASURES, statistic_name
from revprod_engine.welfare.systems import DEMAND_SYSTEMS

WELFARE = [statistic_name(name, case) for case in CASES for name in MEASURES]
MARKUP_LEVELS = ("median_markup", "mean_markup")
DETAILED_NOTES = ("settings_chosen", "ces_limit", "equilibrium_unlike_data", "local_optimum")
COMMON = {
    POOLED: "; the elasticities pool all years",
    JOINT: "; the elasticities and pass-through are common to all years",
}


def coverage_words(result: RevenueResult) -> str:
    """Say how many rows have estimates, how many were used to fit the model, and how many are extrapolated.

    The text is empty unless the result is a joint fit, or one year of a joint fit.
    """
    firms, trimmed = result.firms, result.tables.trimmed
    if trimmed is None:
        return ""
    fitted, beyond = int(firms["fitted"].sum()), int(firms["extrapolated"].sum())
    if len(result.years) > 1:
        part = "All" if result.n == len(result.panel) else f"{result.n:,} of the panel's"
        words = f"{part} {len(result.panel):,} rows have TFP and a markup."
    else:
        words = f"{result.n:,} firms have TFP and a markup in year {result.year}."
    history = f"data for the {result.model.span - 1} preceding years"
    if fitted == result.n:
        words += f" The model is fitted to all of them, since each has {history}"
    elif fitted:
        words += (
            f" The model is fitted to the {fitted:,} that have {history}. The other {result.n - fitted:,} get "
            "their estimates from the fitted model"
        )
    else:
        words += f" None has {history}, so all get their estimates from the model fitted to other years"
    words += f", {beyond:,} of them by extrapolation, which makes TFP less reliable." if beyond else "."
    return words + (f" Another {len(trimmed):,} are trimmed, and have a markup but no TFP." if len(trimmed) else "")


class RevenueReport(Report[RevenueResult]):
    alternatives = RevenueAlternatives
    script_lines = (
        "",
        "try:",
        "    print(result.welfare_table(all_firms=True))",
        "except rp.RevprodError as error:",
        "    print(error)",
    )

    def headline(self) -> list[str]:
        result = self.result
        sentences = [
            f"1% more materials gives {self.quoted('materials', '{:.2f}%')} more output.",
            f"The median firm's price is {self.quoted('median_markup', '{:.2f}')} times its marginal cost.",
        ]
        if "characteristic" in result.params:
            effect = self.quoted("characteristic")
            sentences.append(f"One unit of the characteristic adds {effect} to log {result.model.characteristic}.")
        if "markdown" in result.firms:
            ratio = self.quoted("median_markdown", "{:.2f}")
            sentences.append(f"At the median firm, labor's marginal revenue product is {ratio} times its wage.")
        if np.isfinite(result.statistics()["overall_all_firms"]):
            sentences.append(f"Market power costs {self.quoted('overall_all_firms', '{:.1f}%')} of all firms' revenue.")
            sentences += filter(None, [welfare.labor_words(result), welfare.papers_convention_words(result)])
            if result.model.demand != "copath":
                sentences.append(
                    f"The cost is computed with this demand system: {DEMAND_SYSTEMS[result.model.demand].title}."
                )
        verdict = result._titled_verdict()
        if doubtful := verdict.loc[verdict["grade"] == DOUBTFUL, "title"].tolist():
            listed = "; ".join(title[0].lower() + title[1:] for title in doubtful)
            sentences.insert(
                0, f"Read these results with care. The following estimates are doubtful: {listed}. The notes say why."
            )
        if len(result.years) > 1:
            table, pooled = result.trends(), COMMON.get(result.model.fit_kind, "")
            sentences += [
                f"These estimates are for year {result.year}{pooled}.",
                f"{trends.growth_words(table)}.",
                trends.change_words(table),
            ]
            if words := coverage_words(result):
                sentences.append(words)
        return sentences

    def charts(self) -> list[Chart]:
        result = self.result
        if len(result.years) > 1:
            table, last = result.trends(), RevenueReport(result.in_year(result.year)).charts()
            intervals = trends.yearly_intervals(result)
            return [
                *(chart._replace(title=f"{chart.title}, year {result.year}") for chart in last),
                *trends.charts(table, intervals).values(),
            ]
        charts = firm_charts(result.firms)
        outcomes = welfare.outcomes(result)
        if answered := {each: gains for each, gains in outcomes.items() if np.isfinite(gains["overall"])}:
            charts.insert(
                0, Chart("The gain from marginal-cost pricing", welfare.gains(answered), welfare.TWO_BASELINES)
            )
        if result.model.technology != "cobb-douglas":
            charts.append(Chart("The materials elasticity", materials_elasticity(result)))
        if "control_curves" in result.tables:
            caption = (
                "The control function is what capital, labor and TFP add to log output. Each curve is for one "
                "rank (u) of the demand shock."
            )
            charts.append(Chart("The control function", control_function(result), caption))
        return [*charts, *demand_fit_charts(result).values()]

    def method(self) -> list[str]:
        return list(methods.method(self.result))

    def choices(self) -> list[str]:
        return list(methods.choices(self.result))

    def key_statistics(self) -> list[str]:
        return [*self.result.elasticities.index, "median_markup", "beta", "overall_all_firms"]

    def is_detail(self, subject: str | Note) -> bool:
        if isinstance(subject, Note):
            return subject.code in DETAILED_NOTES or subject.code.startswith("doubtful_") or super().is_detail(subject)
        return subject in ("gamma", "delta") or (subject in WELFARE and subject != "overall_all_firms")

    def caveat(self) -> str:
        if len(self.result.years) == 1:
            return ""
        if self.result.model.fit_kind.common_curves:
            return (
                "The revenue estimator fits several years jointly. The elasticities, the persistence of TFP (ρ) "
                "and the curvature of demand (β) are common to all years. The median markup, the other "
                f"demand parameters and welfare are those of the last year, {self.result.year}."
            )
        return (
            "The revenue estimator covers several years. Its median markup, demand, welfare and any elasticities "
            f"that are not pooled are those of the last year, {self.result.year}."
        )

    def graded_as(self, statistic: str) -> str:
        kinds = dict.fromkeys(("beta", "gamma", "delta"), "pass_through") | dict.fromkeys(MARKUP_LEVELS, "markup_level")
        kinds |= dict.fromkeys(("rho", "innovation_sd", "characteristic"), "tfp")
        return "welfare" if statistic in WELFARE else kinds.get(statistic, "elasticities")

    def truth_applies(self, true_params: pd.Series, true_firms: pd.DataFrame) -> bool:
        return "markup" in true_firms  # a design without markups has no demand

    @staticmethod
    def is_main(statistic: str) -> bool:
        return statistic not in (*MARKUP_LEVELS, *WELFARE)
