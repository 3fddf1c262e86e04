"""What a report says and shows of the latent quantile model."""

import pandas as pd

from revprod_engine.core.names import describe
from revprod_engine.quantile.latent.checks import MOST_R_HAT
from revprod_engine.quantile.latent.result import LatentQuantileResult
from revprod_engine.report.figures import latent as figures
from revprod_engine.report.story import Chart, charts, firm_charts, headline, quoted

_CAPTIONS = {
    "rho": "How much of last year's productivity carries over, from the worst innovations to the best.",
    "returns_to_scale": "The sum of the elasticities at each rank of the output shock.",
    "omega": "Its average is 1 by normalisation, which puts productivity in units of log output.",
    "investment_response": "How much more a more productive firm would like to invest, relative to its capital.",
}


@headline.register
def _headline(result: LatentQuantileResult) -> list[str]:
    table = result.by_quantile
    low, high = table.iloc[0], table.iloc[-1]
    name = str((high - low)[result.inputs].abs().idxmax())
    sentences = [
        f"1% more {name} gives {low[name]:.2f}% more output after a bad output shock, and {high[name]:.2f}% after a "
        "good one.",
        f"Of last year's productivity, {low['rho']:.0%} carries over after a bad innovation and {high['rho']:.0%} "
        "after a good one.",
        "Bad and good are the bottom and top twelfth.",
        f"Averaged over all ranks, the elasticities sum to {quoted(result, 'returns_to_scale', '{:.2f}')}.",
    ]
    return [sentence.replace(" -0.", " −0.") for sentence in sentences]


def curve_charts(result: LatentQuantileResult, names: list[str], truth: pd.Series | None = None) -> list[Chart]:
    return [
        Chart(describe(name), figures.over_quantiles(result, name, truth), _CAPTIONS.get(name, "")) for name in names
    ]


def chain_charts(result: LatentQuantileResult) -> list[Chart]:
    found = result.diagnostics
    steady = (
        f"After burn-in each line should be flat. The largest split-R̂ is {found['split_r_hat']:.2f}; above "
        f"{MOST_R_HAT}, use more iterations. The wiggle is not a standard error."
    )
    accepted = f"{found['acceptance_rate']:.0%} after burn-in. The step is tuned towards the dotted line until then."
    return [
        Chart("Estimates by iteration", figures.traces(result), steady),
        Chart("Acceptance rate", figures.acceptance(result), accepted),
    ]


@charts.register
def _charts(result: LatentQuantileResult) -> list[Chart]:
    curves = curve_charts(result, [*result.inputs, "returns_to_scale", "rho"])
    return [*curves, *firm_charts(result.firms), *chain_charts(result)]
