"""The joint fit, which estimates one model for all years and gives every usable row an estimate.

If technology and demand do not change, the revenue function φ and the control function λ differ between years only by
shifts of their arguments. So a year effect is subtracted from each variable, and the spells of consecutive years that
end in different years are stacked as if they belonged to different firms.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.core.estimator import Progress
from revprod_engine.core.growth import common_growth
from revprod_engine.core.rows import result_order
from revprod_engine.methods.revenue.basis import Points, Surface
from revprod_engine.methods.revenue.diagnostics import farthest_in_its_year
from revprod_engine.methods.revenue.estimates import RowEstimates
from revprod_engine.methods.revenue.sample import (
    Window,
    firms_needed,
    needed_roles,
    too_few_firms,
    trimming_rule,
    window_ends,
    window_of,
)
from revprod_engine.methods.revenue.settings import RevenueSettings
from revprod_engine.methods.revenue.shifters import (
    characteristic_role,
    demand_shifters,
    in_standard_units,
    terms_of,
)
from revprod_engine.methods.revenue.step1_ranks import RankProblem, Ranks, estimate_ranks, invert
from revprod_engine.methods.revenue.step2_control import fixed_terms
from revprod_engine.methods.revenue.step3_technology import Technology
from revprod_engine.methods.revenue.tables import RevenueTables
from revprod_engine.methods.revenue.yearly import RankedRows, RankPair, RowElasticity, YearlySample, rows_and_ranks
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.splines import quantiles_of
from revprod_engine.panel.sample import Sample
from revprod_engine.panel.shares import log_materials_share

SPARSE = 0.01  # the fraction of fitted rows in each tail of materials that counts as sparse
# In those tails, λ at a row that was not fitted stays within this many s.d. of TFP of a linear extrapolation.
MOST_DEVIATION = 2.0
BLOCK = 50_000  # rows that are evaluated at once, which limits the memory that their splines take


@dataclass(frozen=True, eq=False)
class JointSample(YearlySample):
    """A panel's usable rows, net of year effects. Its single `Window` stacks the spells that end in every year."""

    years: Ints  # those with a usable row
    indices: dict[str, Floats]  # each column's year effects, which are 0 in the last year
    net: dict[str, Floats]  # each column minus its year effect, for every row of the panel
    shifter: Floats  # (rows of the panel, terms), with the same terms as in the `Window`

    @classmethod
    def of(cls, sample: Sample, settings: RevenueSettings, columns: Mapping[str, Floats]) -> Self:
        panel, kept, ends = sample.panel, sample.kept, window_ends(sample, settings.span)
        if len(ends) < (needed := firms_needed(sample, settings)):
            raise RevprodError(too_few_firms(sample, settings.span, None, len(ends), needed))
        roles, years = needed_roles(panel, settings), np.unique(panel.year[kept])
        names = ["revenue", "materials", "capital", *panel.names("labor")]
        names += ["productivity_shifter"] if "productivity_shifter" in roles else []
        place = years.searchsorted(panel.year).clip(max=len(years) - 1)
        names += ["materials_price"] if settings.regional_prices else []
        values = {name: panel.values(name) for name in names} | dict(columns)
        indices = {name: common_growth(each[kept], panel.firm_code[kept], place[kept]) for name, each in values.items()}
        net = {name: values[name] - index[place] for name, index in indices.items()}
        terms = terms_of((panel.values(name)[kept] for name in demand_shifters(panel, settings)), (int(kept.sum()),))
        shifter = np.zeros((len(panel), terms.shape[1]))
        shifter[kept] = terms
        window = window_of(panel, settings, int(panel.year[ends].max()), ends, net, shifter)
        if settings.characteristic == "demand":
            shifter = np.column_stack([in_standard_units(panel, characteristic_role(panel, settings)), shifter])
        return cls(sample, settings, [window], years, indices, net, shifter)

    @property
    def window(self) -> Window:
        return self.windows[0]

    def demand_ranks(self, progress: Progress, start: Surface | None) -> list[RankPair]:
        """Run step 1 once, on the rows of the current and previous years, since they share one revenue function."""
        progress(0.05, "Step 1: demand ranks of all years")
        settings = self.settings
        window = self.window
        rows, first = np.unique(np.concatenate([window.rows, window.rows - 1]), return_index=True)

        def once(values: Floats) -> Floats:
            return values.reshape(2 * len(window.rows), *values.shape[2:])[None, first]

        names = ("revenue", "materials", "instrument", "demand_shifter", "instrument_shifter")
        arrays: dict[str, Any] = {name: once(getattr(window, name)) for name in names}
        both_years = replace(window, rows=rows, **arrays)
        found = RankProblem(both_years, 0, settings).resume(start) if start and window.can_start_from(start) else None
        if found is None or not found.converged:
            found = estimate_ranks(both_years, 0, settings, settings.extra_starts)
        now = replace(found, rank=found.rank[rows.searchsorted(window.rows)])
        return [(now, replace(found, rank=found.rank[rows.searchsorted(window.rows - 1)], iterations=0))]

    def ranked_rows(self, ranks: list[Ranks]) -> list[RankedRows]:
        """Return every usable row, with the demand rank at which the revenue function equals its revenue."""
        function = ranks[0].revenue_function.continued()
        kept = np.flatnonzero(self.cleaned.kept)
        blocks = []
        for rows in np.split(kept, np.arange(BLOCK, len(kept), BLOCK)):
            points = Points(self.net["materials"][rows], self.shifter[rows])
            revenue = self.net["revenue"][rows]
            rank, converged = invert(function.basis(points) @ function.coefficients, function.in_rank, revenue)
            blocks.append(RankedRows(0, rows, points, revenue, rank, converged))
        return blocks

    def row_estimates(
        self, technologies: list[Technology], ranked: list[RankedRows]
    ) -> tuple[RowEstimates, dict[str, np.ndarray]]:
        """Run step 3 for every usable row. Levels of TFP and output are not comparable between years until step 4."""
        (technology,) = technologies
        rows, rank = rows_and_ranks(ranked)
        panel = self.cleaned.panel
        inputs = ["materials", "capital", *panel.names("labor")]
        materials = self.net["materials"][rows]
        year = self.years.searchsorted(panel.year[rows])
        function = technology.fit.control.function.continued()
        control = np.concatenate([function(block.points, block.rank) for block in ranked])
        others = np.column_stack([self.net[name][rows] for name in inputs[1:]])
        terms = fixed_terms(others, technology.reference, self.settings)
        fixed = terms @ technology.coefficients[: terms.shape[1]]

        flags = self.flags(rows)
        sparse, linear = self._linear_control(technology, rows, rank)
        reach = np.where(flags["fitted"][sparse], np.inf, MOST_DEVIATION * (control - fixed)[flags["fitted"]].std())
        held = control[sparse].clip(linear - reach, linear + reach)
        flags["extrapolated"][sparse] |= held != control[sparse]
        control[sparse] = held

        tfp = technology.unit * (control - fixed)
        first_year = np.flatnonzero(year == 0)
        tfp -= tfp[first_year[result_order(panel, rows[first_year])]].mean()
        # Add the inputs' year effects back to output, using the elasticities at the reference inputs.
        common = np.column_stack([self.indices[name] for name in inputs]) + technology.reference
        own = technology.curve(materials) - technology.curve(technology.reference[:1]) + fixed
        output = (common @ technology.elasticities)[year] + technology.unit * own + tfp
        return RowEstimates(rows, rank, tfp, output, technology.materials_elasticity(materials)), flags

    def _linear_control(self, technology: Technology, rows: Ints, rank: Floats) -> tuple[Ints, Floats]:
        """Return the rows in the sparse tails of materials, and a linear extrapolation of the control function there.

        A spline in materials and the rank can take any value in a region with no fitted rows. The extrapolation starts
        where the tail begins, and uses the slope at the median rank. Beyond the range of the fitted rows the rank is
        unreliable too, so it is clipped to the 10th and 90th percentiles of the fitted ranks in that tail.
        """
        materials, function = self.net["materials"][rows], technology.fit.control.function.continued()
        seen = self.window.materials[0]
        low, high = quantiles_of(seen, [SPARSE, 1 - SPARSE])
        sparse = np.flatnonzero((materials < low) | (materials > high))
        materials, rank, edge = materials[sparse], rank[sparse], materials[sparse].clip(low, high)
        for beyond, end in ((materials < seen.min(), seen <= low), (materials > seen.max(), seen >= high)):
            rank[beyond] = rank[beyond].clip(*quantiles_of(technology.fit.ranks.rank[end], [0.1, 0.9]))
        points = Points(edge, self.shifter[rows[sparse]])
        return sparse, function(points, rank) + (materials - edge) * function(points, np.full(len(sparse), 0.5), 1)

    def flags(self, rows: Ints) -> dict[str, np.ndarray]:
        materials = self.net["materials"][rows]
        seen = self.window.materials[0]
        beyond = (materials < seen.min()) | (materials > seen.max())
        return {"fitted": np.isin(rows, self.window.rows), "extrapolated": beyond}

    def by_year(
        self, tables: RevenueTables, parameters: list[dict[str, float]], elasticity: RowElasticity
    ) -> RevenueTables:
        """Return the tables with the common curves shifted to each year's units, and the trimmed rows' markups."""

        def yearly(table: pd.DataFrame, **shifts: Floats) -> pd.DataFrame:
            columns = {name: np.tile(table[name].to_numpy(), len(self.years)) for name in table.columns}
            columns |= {name: columns[name] + shift.repeat(len(table)) for name, shift in shifts.items()}
            return pd.DataFrame(columns | {"year": self.years.repeat(len(table))})

        panel = self.cleaned.panel
        shift = self.indices["materials"]
        curve = tables.materials_curve
        rows = np.flatnonzero(self.cleaned.dropped_by(trimming_rule(self.settings.trim)))
        markup = elasticity(rows, self.net["materials"][rows]) / np.exp(log_materials_share(panel)[rows])
        return replace(
            self._with_years(tables, parameters * len(self.years), self.years.tolist()),
            revenue_curves=yearly(tables.revenue_curves, log_materials=shift, value=self.indices["revenue"]),
            control_curves=yearly(tables.control_curves, log_materials=shift),
            materials_curve=None if curve is None else yearly(curve, log_materials=shift),
            trimmed=pd.DataFrame({"firm": panel.data["firm"].array[rows], "year": panel.year[rows], "markup": markup}),
        )

    def diagnostics(self, measured: dict[str, float], firms: pd.DataFrame) -> dict[str, float]:
        others = {name: value for name, value in measured.items() if name != "firms"}
        return (
            {"rows_fitted": measured["firms"]}
            | others
            | {
                "windows": len(np.unique(self.cleaned.panel.year[self.window.rows])),
                "rows_scored": int((~firms["fitted"]).sum()),
                "rows_extrapolated": int(firms["extrapolated"].sum()),
                "farthest_tfp": farthest_in_its_year(firms),
            }
        )

    def notes(self) -> list[Note]:
        return []

    def excluded(self) -> pd.Series:
        return self.cleaned.reasons()
