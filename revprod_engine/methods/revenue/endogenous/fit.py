"""Steps 1 to 3 when step 2 is solved by integration, from a sample to a result's tables."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from revprod_engine.methods.revenue.diagnostics import farthest_in_its_year
from revprod_engine.methods.revenue.endogenous.cobb_douglas import CobbDouglas
from revprod_engine.methods.revenue.endogenous.mix import Mix
from revprod_engine.methods.revenue.endogenous.nonseparable import Nonseparable
from revprod_engine.methods.revenue.endogenous.paths import Pair, Paths, RankTerm, RevenueCurve
from revprod_engine.methods.revenue.endogenous.review import integrated_notes, measure_integrated
from revprod_engine.methods.revenue.endogenous.step2_estimator import Step2Estimator
from revprod_engine.methods.revenue.estimates import Estimates, RowEstimates, firm_table
from revprod_engine.methods.revenue.likelihood_fit import Start
from revprod_engine.methods.revenue.sample import input_names
from revprod_engine.methods.revenue.tables import RevenueTables, curve_table
from revprod_engine.methods.revenue.yearly import RankedRows, RankPair, YearlySample, rows_and_ranks
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import within
from revprod_engine.numerics.splines import quantiles_of
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.shares import log_materials_share


@dataclass(frozen=True, eq=False)
class IntegratedFit:
    """The step 1 estimates of every year, from which step 2 follows by integration."""

    sample: YearlySample
    ranks: list[RankPair]
    mix: Mix | None  # of a nonseparable technology

    @property
    def panel(self) -> Panel:
        return self.sample.cleaned.panel

    def as_start(self) -> Start:
        return Start(self.ranks[-1][0].revenue_function)

    @cached_property
    def _log_share(self) -> Floats:
        share = log_materials_share(self.panel)
        return share if self.mix is None else share - self.mix(self.mix.inputs)

    @cached_property
    def pairs(self) -> list[Pair]:
        pairs = []
        common = self.sample.settings.fit_kind.common_curves
        for window, both in zip(self.sample.windows, self.ranks, strict=True):
            sides = []
            for lag, ranks in enumerate(both):
                curve = RevenueCurve.of(ranks.revenue_function, window.points(0 if common else lag))
                rows = window.rows - lag
                sides.append(
                    Paths(curve, rows, window.points(lag), ranks.rank, window.revenue[lag], self._log_share[rows])
                )
            pairs.append(Pair(sides[0], sides[1], np.unique(self.panel.year[window.rows], return_inverse=True)[1]))
        return pairs

    @cached_property
    def step_2(self) -> Step2Estimator:
        if self.mix is not None:
            return Nonseparable(self.mix, self.sample.settings, self.pairs)
        return CobbDouglas(self.panel, self.sample.settings, self.pairs)

    @cached_property
    def _rank_terms(self) -> list[RankTerm]:
        step_2 = self.step_2
        return [
            pair.rank_term(
                step_2.productivity(pair.now)
                - step_2.rho * step_2.productivity(pair.before)
                - step_2.known_growth(pair.now.rows)
            )
            for pair in self.pairs
        ]

    def recover_technology(self) -> Estimates:
        """Carry out step 3: recover the elasticities, and each firm's TFP, output and markup."""
        sample = self.sample
        step_2 = self.step_2
        params = dict(zip(input_names(self.panel), step_2.elasticities, strict=True)) | {"rho": step_2.rho}
        params |= step_2.effects
        ranked = sample.ranked_rows([now for now, _ in self.ranks])
        rows, rank = rows_and_ranks(ranked)
        year = np.unique(self.panel.year[rows], return_inverse=True)[1]
        tfp = within(np.concatenate([self._tfp(each) for each in ranked]), year)
        estimates = RowEstimates(rows, rank, tfp, step_2.output(rows) + tfp, self._materials_elasticity(rows))
        firms = firm_table(self.panel, sample.settings, estimates, step_2.own_elasticities(rows) | sample.flags(rows))
        yearly = [params | {"innovation_sd": step_2.innovation_sd}] * len(sample.windows)
        tables = sample.by_year(self._curves(), yearly, lambda trimmed, _: self._materials_elasticity(trimmed))

        measured = measure_integrated(sample, self.ranks, step_2) | {"farthest_tfp": farthest_in_its_year(firms)}
        measured["ranks_converged"] = measured["ranks_converged"] and all(each.converged for each in ranked)
        notes = integrated_notes(measured, step_2.rho, sample.settings)
        diagnostics = pd.Series(sample.diagnostics(measured, firms), dtype=float)
        return Estimates(pd.Series(params), firms, tables, diagnostics, tuple(notes))

    def _tfp(self, ranked: RankedRows) -> Floats:
        """Return log TFP, up to a constant for each year."""
        curve = self.pairs[ranked.window].now.curve
        paths = Paths(curve, ranked.rows, ranked.points, ranked.rank, ranked.revenue, self._log_share[ranked.rows])
        return self.step_2.productivity(paths) - self._rank_terms[ranked.window](paths)

    def _materials_elasticity(self, rows: Ints) -> Floats:
        common = np.full(len(rows), self.step_2.elasticities[0])
        return self.step_2.own_elasticities(rows).get("elasticity_materials", common)

    def _curves(self) -> RevenueTables:
        revenue, control = [], []
        for window, pair, term in zip(self.sample.windows, self.pairs, self._rank_terms, strict=True):
            revenue.append(pd.DataFrame(curve_table(pair.now.curve.function, pair.now.points)).assign(year=window.year))
            control.append(revenue[-1].assign(value=self._control(pair.now, term, revenue[-1])))
        return RevenueTables(
            revenue_curves=pd.concat(revenue, ignore_index=True), control_curves=pd.concat(control, ignore_index=True)
        )

    def _control(self, fitted: Paths, term: RankTerm, curves: pd.DataFrame) -> Floats:
        """Return the control function λ at the points where φ is drawn.

        It is normalized to rise from 0 to 1 between the quartiles of materials, at the median demand rank.
        """
        quartiles = quantiles_of(fitted.points.materials, [0.25, 0.75])
        points = fitted.points.along(np.append(curves["log_materials"], quartiles))
        rank = np.append(curves["rank"], [0.5, 0.5])
        revenue = fitted.curve.function(points, rank)
        price = np.median(fitted.log_share - fitted.points.materials + fitted.revenue)
        paths = Paths(fitted.curve, fitted.rows[:0], points, rank, revenue, price + points.materials - revenue)
        *values, low, high = self.step_2.control(paths) - term(paths)
        return (np.array(values) - low) / (high - low if high > low else 1.0)
