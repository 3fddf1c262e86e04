"""The proxy methods: Olley–Pakes, Levinsohn–Petrin, Ackerberg–Caves–Frazer and Wooldridge."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from revprod_engine.base.notes import Note, negative_elasticities
from revprod_engine.methods.classical.acf import acf
from revprod_engine.methods.classical.estimate import Estimate
from revprod_engine.methods.classical.markups import ratio_markups
from revprod_engine.methods.classical.model import ClassicalModel
from revprod_engine.methods.classical.plausible import ATTENUATION, technology_notes
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.stages import olley_pakes, wooldridge
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.panel.inputs import Inputs
from revprod_engine.panel.output import Output

ALGORITHMS = {"op": olley_pakes, "lp": olley_pakes, "acf": acf, "wooldridge": wooldridge}


@dataclass(frozen=True, kw_only=True)
class ProxyModel(ProxySettings, ClassicalModel):
    """Control function estimators: Olley–Pakes (OP), Levinsohn–Petrin (LP), Ackerberg–Caves–Frazer (ACF), Wooldridge.

    Firms choose inputs knowing their productivity, which biases OLS. These methods control for productivity with a
    proxy that rises with it: investment or materials. They assume that productivity follows a first-order Markov
    process, and that capital is set before this year's innovation to it is known.

    They need output, capital, labor and the proxy, for firms that are observed in consecutive years. Further inputs,
    such as energy, are treated like labor. If the panel has a productivity shifter, OP, LP and ACF add its lag to the
    law of motion, and report its effect as `params["shifter"]`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("value-added", seed=1).panel
    >>> result = rp.ProxyModel(method="lp").fit(panel)
    >>> result.params.round(1).to_dict()
    {'capital': 0.4, 'labor': 0.6}
    """

    name = "proxy"
    rank = 2
    title = "proxy methods (OP, LP, ACF, Wooldridge)"

    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        working = inputs.within_years() if self.year_effects else inputs
        found = ALGORITHMS[self.method](working, self, resume)
        technology, size = Polynomial(len(inputs.names), self.technology_degree), len(inputs.names)
        names = [" × ".join(inputs.names[k] for k in term) for term in technology.terms]
        b = found.b[: len(names)]
        # With year effects, a translog's second-order terms are centered on each year's own mean inputs.
        contribution = np.hstack([inputs.x, technology(working.x)[:, size:], inputs.controls]) @ found.b
        omega = inputs.y - found.noise - contribution
        elasticities = technology.slopes(working.x, b) if len(b) > size else b
        columns, notes = ratio_markups(inputs, elasticities, found.noise if self.markup_correction else 0.0)
        if len(b) > size:
            columns |= {f"elasticity_{name}": elasticities[:, k] for k, name in enumerate(inputs.names)}
        params = dict(zip([*names, *inputs.control_names], found.b, strict=True))
        notes += self._scale_notes(inputs.output, params) + self._capital_notes(inputs.output)
        notes += self._proxy_notes(inputs) + found.shifter.notes
        return Estimate(
            params | found.shifter.next_period,
            contribution,
            {"omega": omega - omega.mean(), **columns},
            found.checks(inputs) | found.capital_diagnostics(False) | found.shifter.long_run,
            found.notes + notes,
            found.solution,
            found.choice,
            partial(found.capital_diagnostics, True),
        )

    def _proxy_notes(self, inputs: Inputs) -> list[Note]:
        notes = []
        for place in self._proxy_columns(inputs):
            cause = (
                f"The input {inputs.names[place]!r} is also the proxy. Its lag is its instrument, which may not "
                "identify its elasticity (Gandhi, Navarro and Rivers 2020)."
            )
            remedy = "Compare with a fit that uses another proxy."
            notes.append(Note("elasticities", cause, remedy, code="proxy_is_an_input"))
        if self.shifter_in_first_stage and not self._shifts_first_stage(inputs.panel):
            cause = "The setting that adds the productivity shifter to the first stage is not used."
            remedy = "It applies only if the fit uses a productivity shifter and has a first stage."
            notes.append(Note("settings", cause, remedy, code="unused_setting"))
        return notes

    def _capital_notes(self, output: Output) -> list[Note]:
        if self.method not in ("op", "lp") or self.capital_instrument != "capital" or self.fixes_scale(output):
            return []
        cause = (
            "The second stage relies on yearly changes in capital, so any measurement error in capital biases its "
            "elasticity toward zero."
        )
        remedy = "To avoid that bias, instrument capital with lagged labor (capital_instrument='lagged_labor')."
        return [Note("elasticities", cause, remedy, "info", code="attenuation_bias")]

    def _materials_exhaust_scale(self, params: dict[str, float]) -> bool:
        return params["materials"] > 0.95 * self.returns_to_scale

    def _technology_notes(self, elasticities: dict[str, float], states: dict[str, float], output: Output) -> list[Note]:
        if self.fixes_scale(output) and self._materials_exhaust_scale(elasticities):
            return negative_elasticities(elasticities)  # `_scale_notes` has the warning for this
        if_low = "" if self.method == "acf" else f"{self.label} relies on yearly changes, so {ATTENUATION}."
        return technology_notes(elasticities, states, output, not self.fixes_scale(output), if_low)

    def _scale_notes(self, output: Output, params: dict[str, float]) -> list[Note]:
        if not self.fixes_scale(output):
            cause = "The returns to scale setting is not used."
            unused = Note("settings", cause, "This model estimates the returns to scale.", code="unused_setting")
            return [unused] if "returns_to_scale" in self.changes() else []
        cause = (
            f"Returns to scale are fixed at {self.returns_to_scale:g}, because the materials elasticity is not "
            "identified otherwise."
        )
        notes = [Note("elasticities", cause, "Try other values, or GNR.", "info", code="returns_to_scale_fixed")]
        if self._materials_exhaust_scale(params):
            cause = (
                "The materials elasticity is almost as large as the returns to scale. This happens when firms have "
                "no markups, because fixing the returns to scale then does not identify the elasticities."
            )
            remedy = "Do not use these estimates or their markups. Use GNR."
            notes.append(Note("elasticities", cause, remedy, code="weak_identification"))
        return notes
