"""Steps 2 and 3 as in the paper: a spline for the control function, fitted by maximum likelihood."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.core.estimator import Progress
from revprod_engine.methods.revenue.basis import Surface
from revprod_engine.methods.revenue.diagnostics import measure, search_notes
from revprod_engine.methods.revenue.estimates import Estimates, firm_table
from revprod_engine.methods.revenue.sample import input_names
from revprod_engine.methods.revenue.step2_control import RUNAWAY, ControlProblem, estimate_control
from revprod_engine.methods.revenue.step3_technology import (
    Technology,
    WindowFit,
    recover_technologies,
    reference_inputs,
)
from revprod_engine.methods.revenue.tables import RevenueTables, curve_table
from revprod_engine.methods.revenue.yearly import RankPair, YearlySample
from revprod_engine.numerics.splines import quantiles_of


class Start(NamedTuple):
    """The full sample's estimates of φ, λ and ρ, which are the starting values for a joint fit's bootstrap."""

    revenue_function: Surface | None = None
    control_function: Surface | None = None  # None if it was integrated, or had to be refitted as a quadratic
    rho: float = np.nan


@dataclass(frozen=True, eq=False)
class LikelihoodFit:
    """The results of steps 1 and 2 for each `Window` of the sample."""

    sample: YearlySample
    fits: list[WindowFit]

    @classmethod
    def of(cls, sample: YearlySample, ranks: list[RankPair], progress: Progress, start: Start) -> Self:
        """Run step 2, which estimates the control function."""
        settings = sample.settings
        reference = reference_inputs(sample.windows)
        fits = []
        for place, (window, (now, before)) in enumerate(zip(sample.windows, ranks, strict=True)):
            progress(0.55 + 0.25 * place / len(ranks), "Step 2: control function")
            pair = now.rank, before.rank
            control = None
            if start.control_function is not None and window.can_start_from(start.control_function):
                control = ControlProblem(window, pair, reference, settings).resume(start.control_function, start.rho)
            if control is None or not control.converged or control.farthest_tfp > RUNAWAY:
                control = estimate_control(window, pair, reference, settings, settings.extra_starts)
            fits.append(WindowFit(window, now, before, control))
        return cls(sample, fits)

    def as_start(self) -> Start:
        fit = self.fits[-1]
        function = None if fit.control.simplified else fit.control.function
        return Start(fit.ranks.revenue_function, function, fit.control.rho)

    def recover_technology(self) -> Estimates:
        """Run step 3, which recovers the elasticities, markups and TFP."""
        sample = self.sample
        settings = sample.settings
        technologies = recover_technologies(self.fits, reference_inputs(sample.windows), settings)
        ranked = sample.ranked_rows([fit.ranks for fit in self.fits])
        firms = firm_table(sample.cleaned.panel, settings, *sample.row_estimates(technologies, ranked))
        yearly = [self._parameters(each) | {"innovation_sd": each.unit} for each in technologies]
        last = technologies[-1]
        tables = sample.by_year(_curves(technologies), yearly, lambda _, m: last.materials_elasticity(m))

        measured = measure(self.fits, settings)
        measured["ranks_converged"] = measured["ranks_converged"] and all(each.converged for each in ranked)
        notes = [] if settings.extra_starts else search_notes(self.fits)
        if not all(technology.converged for technology in technologies):
            remedy = "Estimate a single year, with a Cobb-Douglas technology."
            notes.append(Note("convergence", "Step 3 (elasticities) did not converge.", remedy, code="not_converged"))
        diagnostics = pd.Series(sample.diagnostics(measured, firms), dtype=float)
        return Estimates(pd.Series(self._parameters(last)), firms, tables, diagnostics, tuple(notes))

    def _parameters(self, technology: Technology) -> dict[str, float]:
        names = input_names(self.sample.cleaned.panel)
        parameters = dict(zip(names, technology.elasticities, strict=True)) | {"rho": technology.rho}
        if technology.shifter_effect.size:
            parameters["productivity_shifter"] = technology.shifter_effect.item()
        return parameters


def _curves(technologies: list[Technology]) -> RevenueTables:
    """Tabulate each fitted revenue function and control function, and the materials elasticity if it is flexible."""
    parts: dict[str, list[dict[str, object]]] = {"revenue_curves": [], "control_curves": [], "materials_curve": []}
    for technology in technologies:
        fit = technology.fit
        points = fit.window.points()
        year = {"year": fit.window.year}
        # The scale of λ is arbitrary. Normalize it to 0 and 1 at the quartiles of materials and the median rank.
        low, high = fit.control.function(points.along(quantiles_of(points.materials, [0.25, 0.75])), np.full(2, 0.5))
        control = curve_table(fit.control.function, points)
        control["value"] = (control["value"] - low) / (high - low if high > low else 1.0)
        parts["revenue_curves"].append({**curve_table(fit.ranks.revenue_function, points), **year})
        parts["control_curves"].append({**control, **year})
        if not (curve := technology.curve).is_constant:
            slope = technology.unit * curve.elasticities
            parts["materials_curve"].append({"log_materials": curve.knots, "elasticity": slope, **year})
    tables = {name: pd.concat(map(pd.DataFrame, each), ignore_index=True) for name, each in parts.items() if each}
    return RevenueTables.of(tables)
