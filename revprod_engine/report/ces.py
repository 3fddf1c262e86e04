"""What a report says and shows of the CES model."""

from revprod_engine.ces.model import CESResult
from revprod_engine.report.figures import ces as ces_figures
from revprod_engine.report.story import Chart, charts, firm_charts, headline, quoted


@headline.register
def _headline(result: CESResult) -> list[str]:
    figures = result.statistics()
    total, labor, neutral = (
        quoted(result, name, "{:.2f}%") for name in ("total_growth", "labor_growth_effect", "tfp_growth")
    )
    kind = "complements" if figures["sigma"] < 1 else "substitutes"
    effect = "lowers" if (figures["sigma"] < 1) == (figures["labor_productivity_growth"] > 0) else "raises"
    return [
        f"Productivity adds {total} a year to output.",
        f"Labor-augmenting change accounts for {labor}, and Hicks-neutral change for {neutral}.",
        f"The elasticity of substitution is {quoted(result, 'sigma', '{:.2f}')}: at that value the inputs are {kind}, "
        f"and the labor-augmenting trend {effect} labor's share of variable cost.",
        f"1% more of every input gives {quoted(result, 'nu', '{:.2f}%')} more output.",
    ]


@charts.register
def _charts(result: CESResult) -> list[Chart]:
    return [
        Chart("What each productivity adds to growth", ces_figures.growth(result.growth), ces_figures.GROWTH_CAPTION),
        *firm_charts(result.firms),
        Chart("The search for σ", ces_figures.search(result), ces_figures.SEARCH_CAPTION),
    ]
