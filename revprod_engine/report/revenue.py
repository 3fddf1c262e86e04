"""What a report says and shows of the revenue estimator."""

import numpy as np

from revprod_engine.report import trends
from revprod_engine.report.figures import revenue, welfare
from revprod_engine.report.figures.trends import TRENDS, paths
from revprod_engine.report.story import Chart, charts, firm_charts, headline, quoted
from revprod_engine.report.words import word
from revprod_engine.revenue.result import RevenueResult
from revprod_engine.welfare.comparison import BASELINES, MEASURES, statistic_name


@headline.register
def _headline(result: RevenueResult) -> list[str]:
    sentences = [
        f"1% more materials gives {quoted(result, 'materials', '{:.2f}%')} more output.",
        f"The median firm's price is {quoted(result, 'median_markup', '{:.2f}')} times its marginal cost.",
    ]
    if result.statistics()[["overall_observed", "overall"]].notna().any():
        observed, resolved = (quoted(result, name, "{:.1f}%") for name in ("overall_observed", "overall"))
        sentences.append(
            f"The gain from pricing at marginal cost, as a share of industry revenue, is {observed} from the "
            f"observed baseline and {resolved} from the resolved one."
        )
        if result.model.demand != "copath":
            sentences.append(f"The demand system behind it is: {word(result.model.demand)}.")
    if len(result.years) > 1:
        table, pooled = result.trends(), "; the elasticities pool all years" * (result.model.year == "all")
        sentences += [
            f"These figures are for year {result.year}{pooled}.",
            f"{trends.growth_words(table)}.",
            trends.change_words(table),
        ]
    return sentences


@charts.register
def _charts(result: RevenueResult) -> list[Chart]:
    if len(result.years) > 1:
        table, last = result.trends(), _charts(result.in_year(result.year))
        return [
            *(chart._replace(title=f"{chart.title}, year {result.year}") for chart in last),
            *(Chart(trend.title, paths(table, trend), trend.caption) for trend in TRENDS.values()),
        ]
    found = firm_charts(result.firms)
    figures = result.statistics()
    outcomes = {each: {name: figures[statistic_name(name, each)] for name in MEASURES} for each in BASELINES}
    if answered := {each: gains for each, gains in outcomes.items() if np.isfinite(gains["overall"])}:
        caption = "The observed baseline starts from the data; the resolved one from the fitted model's equilibrium."
        found.insert(0, Chart("The gain from marginal-cost pricing", welfare.gains(answered), caption))
    if result.model.technology == "flexible":
        found.append(Chart("The materials elasticity", revenue.materials_elasticity(result)))
    if "control_curves" in result.tables:
        caption = "What capital, labor and TFP add to output, for a low to a high demand shock rank u."
        found.append(Chart("The control function", revenue.control_function(result), caption))
    return found
