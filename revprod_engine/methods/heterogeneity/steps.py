"""The steps of the heterogeneity model, from a sample to each row's elasticity, markup, output and TFP."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from revprod_engine.base.errors import RevprodError
from revprod_engine.core.growth import log_price_index, price_shifts, shifted
from revprod_engine.core.rows import result_order
from revprod_engine.methods.heterogeneity.demand import WithinSlope, log_output, shock_effect
from revprod_engine.methods.heterogeneity.sample import INPUTS, FirmYears
from revprod_engine.methods.heterogeneity.settings import HeterogeneitySettings
from revprod_engine.methods.heterogeneity.shares import ShareModel, Variances, by_length
from revprod_engine.methods.heterogeneity.technology import Changes, Solution
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import within
from revprod_engine.panel.panel import Panel

HIGHEST_ELASTICITY = 0.98  # as a fraction of the returns to scale, or of 1 if those are higher
LOWEST_RELIABILITY = 0.1
LEAST_VARIATION = 1e-6  # of a log variable within firms


class Markups(NamedTuple):
    """The results of steps 3 to 5 under one set of assumptions. Each array has a value for each row."""

    solution: Solution
    elasticity: Floats  # of materials
    markup: Floats
    beta: float
    markup_share: float
    revenue_offset: float
    unbounded: dict[str, float]  # technology_share, beta and markup_share before they are restricted to [0, 1]


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The results of steps 1 and 2, and the data for step 3. None of them depends on the model's settings."""

    sample: FirmYears
    logs: dict[str, Floats]  # net of common growth, with the share also net of what revenue explains
    slope: WithinSlope
    one_slope_p: float
    shares: ShareModel
    changes: Changes

    @classmethod
    def of(cls, panel: Panel) -> Self:
        sample = FirmYears.of(panel)
        if lack := sample.shortfall():
            raise RevprodError(
                f"The heterogeneity model cannot be fitted to this panel. It {lack[0].lower()}{lack[1:]} Add "
                "firms or years."
            )
        logs = sample.net()
        _require_variation(logs, sample)
        batches = by_length(sample.firm, sample.period)

        def split(share: Floats) -> ShareModel:
            return ShareModel(share, sample.firm, Variances.of(share, sample.firm, sample.period), batches)

        inputs = np.column_stack([logs["capital"], logs["labor"]])
        slope = WithinSlope(sample.firm, logs["share"], inputs, split(logs["share"]).within_weighted(inputs))
        coefficient, p_value = slope.fit(logs["revenue"])
        # Unless demand is CES, larger firms have higher markups. That is not technology, so remove it from the share.
        logs = logs | {"share": logs["share"] + max(coefficient, 0) * logs["revenue"]}
        shares = split(logs["share"])
        return cls(sample, logs, slope, p_value, shares, Changes.of(sample, logs, shares))

    def markups(self, settings: HeterogeneitySettings) -> Markups:
        """Run steps 3 and 4, and compute the markups of step 5."""
        solution = self.changes.solve(settings.input_reliability)
        technology = solution.bounded
        if not technology.inverse_elasticity > 0:
            raise RevprodError(
                "Output falls so much when capital and labor rise that no positive materials elasticity fits. Check "
                "that revenue and the inputs are mapped to the right columns."
            )
        scale = settings.returns_to_scale
        own = scale * np.exp(technology.technology_share * self.shares.permanent) / technology.inverse_elasticity
        elasticity = np.minimum(own, HIGHEST_ELASTICITY * min(scale, 1))
        recorded = elasticity / np.exp(self.sample.logs["share"])  # the markup if markup_share were 1

        firm = self.sample.firm
        margin = (np.bincount(firm, recorded) / np.bincount(firm))[firm] - 1
        free_beta = self.slope.fit(margin * self.logs["revenue"])[0]
        beta = float(np.clip(free_beta, 0, 1))
        effect = shock_effect(self.changes.size, beta)
        free_share, offset = self.changes.markup_share(technology, settings.input_reliability, effect)
        markup_share = float(np.clip(free_share, 0, 1)) if settings.markup_share is None else settings.markup_share

        markup = recorded * np.exp((1 - markup_share) * (self.logs["share"] - self.shares.permanent))
        unbounded = {"technology_share": solution.free.technology_share, "beta": free_beta, "markup_share": free_share}
        return Markups(solution, elasticity, markup, beta, markup_share, offset, unbounded)

    def firms(self, found: Markups, scale: float) -> pd.DataFrame:
        """Return the result's `firms` table (step 5). Each year's price level follows the industry's price index."""
        sample = self.sample
        panel = sample.cleaned.panel
        technology = found.solution.bounded
        own = found.elasticity
        typical = min(scale / technology.inverse_elasticity, HIGHEST_ELASTICITY * min(scale, 1))
        parts = np.array([technology.capital_part, 1 - technology.capital_part])
        others = np.column_stack([self.logs["capital"], self.logs["labor"]]) @ parts
        # Inputs are measured against the mix that suits the firm's own technology, so that no technology is favored.
        contribution = own * (self.logs["materials"] - np.log(own / typical))
        contribution += (scale - own) * (others - np.log((scale - own) / (scale - typical)))
        net_output = log_output(self.logs["revenue"] + found.revenue_offset, found.markup, found.beta)
        tfp = net_output - contribution
        tfp -= tfp[sample.period == sample.period.min()].mean()
        common = np.column_stack([sample.logs[name] - self.logs[name] for name in INPUTS])
        output = common @ np.append(own.mean(), (scale - own.mean()) * parts) + contribution + tfp
        revenue = sample.logs["revenue"]
        columns = {
            "firm": panel.data["firm"].array[sample.rows],
            "year": panel.year[sample.rows],
            "tfp": tfp,
            "tfpr": tfp + revenue - output,
            "markup": found.markup,
            "log_output": output,
            "log_price": revenue - output,
            "log_revenue": revenue,
            "log_materials": sample.logs["materials"],
            "materials_share": np.exp(sample.logs["share"]),
            "elasticity_materials": own,
            "elasticity_capital": (scale - own) * parts[0],
            "elasticity_labor": (scale - own) * parts[1],
        }
        order = result_order(panel, sample.rows)
        firms = pd.DataFrame({name: column[order] for name, column in columns.items()}, copy=False)
        index = log_price_index(panel, np.unique(columns["year"]).tolist())
        return shifted(firms, price_shifts(firms, index, "tornqvist"))

    def lowest_reliability(self, settings: HeterogeneitySettings) -> float:
        """Return the lowest plausible `input_reliability`.

        It is the value at which the median markup falls to 1, or at which technology explains all permanent differences
        in shares. The second limit applies only if the permanent part is most of the share's variance, because
        `technology_share` is otherwise too imprecise.
        """
        permanent, persistent, transitory, _ = self.shares.variances

        def slack(reliability: float) -> float:
            found = self.markups(settings.replace(input_reliability=reliability))
            below_one = 1 - found.unbounded["technology_share"] if permanent > persistent + transitory else np.inf
            return min(float(np.median(found.markup)) - 1, below_one)

        if slack(1.0) <= 0:
            return 1.0
        if slack(LOWEST_RELIABILITY) > 0:
            return LOWEST_RELIABILITY
        return round(float(brentq(slack, LOWEST_RELIABILITY, 1.0, xtol=2e-4)), 3)


def _require_variation(logs: dict[str, Floats], sample: FirmYears) -> None:
    changes = within(np.column_stack([logs[name] for name in ("share", "capital", "labor")]), sample.firm)
    if np.linalg.eigvalsh(changes.T @ changes / len(changes))[0] < LEAST_VARIATION**2:
        raise RevprodError(
            "The heterogeneity model needs capital, labor and the materials share to vary within firms, but "
            "one of them is constant or collinear with the others. Check that the right columns are mapped."
        )
