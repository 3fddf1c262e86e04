"""The gross-output estimator of Gandhi, Navarro and Rivers (2020), which starts from a share regression."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from revprod_engine.base.notes import Note
from revprod_engine.base.settings import setting
from revprod_engine.methods.classical.estimate import Estimate
from revprod_engine.methods.classical.markov import Markov
from revprod_engine.methods.classical.model import ClassicalModel
from revprod_engine.methods.classical.plausible import technology_notes
from revprod_engine.methods.classical.roots import choose_root
from revprod_engine.methods.classical.settings import law_degree_setting, use_shifter_setting
from revprod_engine.methods.classical.shifter import SHIFTER, lagged_shifters, shifter_effects, with_shifters
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import least_squares
from revprod_engine.numerics.newton import minimize
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.panel.inputs import Inputs, require_rows
from revprod_engine.panel.output import Output
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.shares import log_materials_share, share_roles


class _ShareFit:
    """The share regression's sum of squares, Σ(ln(terms @ x) − log share)²."""

    def __init__(self, x: Floats, terms: Floats, log_share: Floats) -> None:
        self.x, self._terms, self.fitted = x, terms, terms @ x
        self.noise = np.log(np.maximum(self.fitted, 1e-300)) - log_share
        self.value = float(self.noise @ self.noise) if self.fitted.min() > 0 else np.inf

    def derivatives(self) -> tuple[Floats, Floats]:
        relative = self._terms / self.fitted[:, None]
        return 2 * self.noise @ relative, 2 * (relative.T * (1 - self.noise)) @ relative


@dataclass(frozen=True, kw_only=True)
class GNRModel(ClassicalModel):
    """The gross-output estimator of Gandhi, Navarro and Rivers (2020), or GNR.

    A firm that takes prices as given buys materials until their output elasticity equals their share of revenue. Step 1
    therefore regresses that share on the inputs, and integrates the fitted elasticity over materials. Step 2 estimates
    the rest of the production function from the law of motion of productivity, assuming that capital and labor are set
    a year ahead.

    Elasticities differ between firms, and the parameters are their means. The model estimates no markups. If the panel
    has a productivity shifter, its lag enters the law of motion. Columns with the role `inputs` are left out, but an
    input that is set a year ahead can be given the role `states`.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.GNRModel().fit(rp.simulate("gross-output", seed=1).panel)
    >>> result.params.index.tolist()
    ['materials', 'capital', 'labor']
    >>> round(float(result.params["materials"]), 2)
    0.5
    """

    name = "gnr"
    rank = 3
    title = "GNR"
    design = "gross-output"
    _takes_several_shifters = True
    _advice_on_unused: ClassVar[Mapping[str, str]] = {
        **ClassicalModel._advice_on_unused,
        "energy": "To give energy a coefficient, map its column to the role inputs and use OLS or a proxy method.",
    }

    degree: int = setting(3, "Degree", "Degree of the polynomials in the log inputs, in both steps.", between=(1, 4))
    law_degree: int = law_degree_setting()
    year_effects: bool = setting(False, "Year effects", "Add a dummy for each year to the law of motion of TFP.")
    use_shifter: bool = use_shifter_setting()

    def measure(self, panel: Panel) -> Output:
        return Output.choose(panel, "gross_output")

    def roles(self, panel: Panel) -> tuple[str, ...]:
        usual = (role for role in super().roles(panel) if role != "inputs")
        return tuple(dict.fromkeys((*usual, *share_roles(panel))))

    def _uses_shifter(self, panel: Panel) -> bool:
        return self.use_shifter and panel.has(SHIFTER)

    def _optional_roles(self, panel: Panel) -> tuple[str, ...]:
        return (*super()._optional_roles(panel), *([SHIFTER] if self._uses_shifter(panel) else []))

    def _inputs(self, panel: Panel) -> Inputs:
        inputs = super()._inputs(panel)
        return with_shifters(inputs, self.year_effects) if self._uses_shifter(panel) else inputs

    def _technology_notes(self, elasticities: dict[str, float], states: dict[str, float], output: Output) -> list[Note]:
        return technology_notes(elasticities, states, output)

    def _estimate(self, inputs: Inputs, resume: Floats | None) -> Estimate:
        now, size, spread = inputs.now, len(inputs.names), inputs.x.std(axis=0)
        x, log_share = inputs.x / spread, log_materials_share(inputs.panel)[inputs.rows]
        share_polynomial, rest, whole = (
            Polynomial(k, d) for k, d in ((size, self.degree), (size - 1, self.degree), (size, self.degree + 1))
        )
        terms = share_polynomial(x, constant=True)
        require_rows(len(now), 2 * terms.shape[1] + 10, "rows whose previous year is also observed", inputs.sample)
        start = np.exp(log_share.mean()) * np.eye(terms.shape[1])[0]
        first = minimize(lambda c: _ShareFit(c, terms, log_share), start, 1e-12 * len(x), 300)
        noise = first.point.noise

        # Write the technology as one polynomial: the integral of the materials elasticity, plus terms without
        # materials.
        integral, place = np.zeros(len(whole.terms)), {term: k for k, term in enumerate(whole.terms)}
        for term, value in zip([(), *share_polynomial.terms], first.point.x / np.exp(noise).mean(), strict=True):
            integral[place[0, *term]] = spread[0] * value / (term.count(0) + 1)
        others, all_terms = [place[tuple(k + 1 for k in term)] for term in rest.terms], whole(x)
        states = np.hstack([all_terms[:, others], inputs.controls])
        phi = inputs.y - noise - all_terms @ integral

        def elasticities(b: Floats) -> Floats:
            coefficients = integral.copy()
            coefficients[others] = b[: len(others)]
            return whole.slopes(x, coefficients) / spread

        years = inputs.year_dummies(now) if self.year_effects else np.zeros((len(now), 0))
        fixed = np.hstack([years, lagged_shifters(inputs)])
        ols = least_squares(states - states.mean(axis=0), phi)
        markov = Markov(phi, states, now, self.law_degree, fixed, states[now])
        choice = choose_root(
            markov,
            [ols, 0.5 * ols],
            lambda b: elasticities(b).mean(axis=0),
            inputs.names,
            resume,
            len(inputs.control_names),
        )
        b, notes = choice.chosen.b, choice.notes
        if not first.converged:
            cause = "The share regression did not converge."
            notes.append(Note("convergence", cause, "Try a lower polynomial degree.", code="not_converged"))
        cause = "GNR assumes that firms take prices as given."
        notes.append(Note("markups", cause, "It therefore estimates no markups.", "info", code="no_markups"))
        each, omega = elasticities(b), phi - states @ b
        params = dict(zip([*inputs.names, *inputs.control_names], [*each.mean(axis=0), *b[len(others) :]], strict=True))
        diagnostics = {
            "tfp_autocorrelation": choice.chosen.autocorrelation,
            "shares_above_one": int(np.sum(log_share > 0)),
        }
        shifter = shifter_effects(inputs, omega, self.law_degree, fixed)
        return Estimate(
            params | shifter.next_period,
            all_terms @ integral + states @ b,
            {"omega": omega - omega.mean()} | {f"elasticity_{name}": each[:, k] for k, name in enumerate(inputs.names)},
            diagnostics | shifter.long_run,
            notes + shifter.notes,
            b,
            choice,
        )
