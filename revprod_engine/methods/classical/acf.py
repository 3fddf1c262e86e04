"""The estimator of Ackerberg, Caves and Frazer (2015), or ACF, whose second stage estimates every coefficient."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from revprod_engine.base.notes import Note
from revprod_engine.methods.classical.instrument_strength import conditional_f, strength_diagnostics
from revprod_engine.methods.classical.markov import Markov
from revprod_engine.methods.classical.roots import choose_root
from revprod_engine.methods.classical.settings import ProxySettings
from revprod_engine.methods.classical.shifter import shifter_effects
from revprod_engine.methods.classical.stages import Stages, fixed_regressors, proxy_polynomial
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import least_squares, residualize
from revprod_engine.numerics.polynomials import Polynomial
from revprod_engine.panel.inputs import Inputs

STARTS = ((0.2, 0.8), (0.6, 0.4), (0.8, 0.2), (0.25, 0.25), (0.5, 0.5), (0.25, 1.25))  # (capital, labor)


@dataclass(frozen=True)
class Equation:
    """ACF's estimating equation, ω = phi − x @ unknowns, for the n usable rows.

    The production function's coefficients are offset + expand @ unknowns, which imposes any fixed returns to scale.
    """

    basis: Floats  # (n, terms) orthonormal: the first stage's polynomial
    noise: Floats  # (n,) its residual
    phi: Floats
    x: Floats
    offset: Floats
    expand: Floats
    instruments: Floats  # for the rows with a lag
    fixed: Floats  # for those rows: the law of motion's other regressors
    diagnostics: dict[str, float]
    notes: list[Note]


def equation(inputs: Inputs, settings: ProxySettings) -> Equation:
    now, size, controls = inputs.now, len(inputs.names), len(inputs.control_names)
    basis = proxy_polynomial(inputs, inputs.x, settings.degree)
    noise = residualize(inputs.y, basis) if settings.first_stage else np.zeros(len(inputs.y))
    technology = Polynomial(size, settings.technology_degree)
    terms = np.hstack([technology(inputs.x), inputs.controls])
    timed = inputs.x[now - 1]  # inputs as they were known before the innovation
    known = slice(inputs.capital, size if settings.labor_timing == "predetermined" else inputs.capital + 1)
    timed[:, known] = inputs.x[now, known]

    offset, expand = np.zeros(terms.shape[1]), np.eye(terms.shape[1])
    if inputs.output.gross:
        offset[0], expand = settings.returns_to_scale, block_diag(_homogeneous(technology), np.eye(controls))
        expand[0, [place - controls for place in inputs.state_inputs]] = -1.0
    phi, instruments = inputs.y - noise - terms @ offset, np.hstack([technology(timed), inputs.controls[now]])
    return Equation(
        basis, noise, phi, terms @ expand, offset, expand, instruments, *fixed_regressors(inputs, settings, basis)
    )


def acf(inputs: Inputs, settings: ProxySettings, resume: Floats | None) -> Stages:
    """Estimate by ACF: choose the coefficients that make the TFP innovation orthogonal to the instruments."""
    now, size, controls = inputs.now, len(inputs.names), len(inputs.control_names)
    problem = equation(inputs, settings)
    x, offset, expand = problem.x, problem.offset, problem.expand
    markov = Markov(problem.phi, x, now, settings.law_degree, problem.fixed, problem.instruments)

    ols, labor = least_squares(x - x.mean(axis=0), problem.phi), size - inputs.capital - 1
    rest = np.append(np.zeros(len(ols) - controls - labor - 1), ols[len(ols) - controls :])
    sizes = (0.3, 0.6) if inputs.output.gross else (1.0,)
    starts = [ols, *(np.r_[s * k, np.full(labor, s * n / max(labor, 1)), rest] for s in sizes for k, n in STARTS)]
    choice = choose_root(markov, starts, lambda b: (offset + expand @ b)[:size], inputs.names, resume, controls)
    found = choice.chosen
    each = conditional_f(*markov.net_of_law(found.b), inputs.panel.firm_code[inputs.rows[now]], expand[:size])
    checks = problem.diagnostics | {"tfp_autocorrelation": found.autocorrelation, "solutions": choice.solutions}
    checks |= strength_diagnostics(dict(zip(inputs.names, each, strict=True)))
    shifter = shifter_effects(inputs, problem.phi - x @ found.b, settings.law_degree, problem.fixed)
    notes = problem.notes + choice.notes
    return Stages(offset + expand @ found.b, problem.noise, found.b, checks, notes, choice, shifter=shifter)


def _homogeneous(technology: Polynomial) -> Floats:
    """Return the matrix that maps a polynomial in the log ratios to materials into the technology's coefficients.

    Such a polynomial does not change when all inputs grow in proportion, so returns to scale are the same at every
    firm. Fixing them only at the mean would leave a translog's materials terms free to absorb productivity.
    """
    ratios = Polynomial(technology.variables - 1, technology.degree).terms
    expand = np.zeros((len(technology.terms), len(ratios)))
    for column, term in enumerate(ratios):
        for factors in product(*((0, k + 1) for k in term)):
            expand[technology.terms.index(tuple(sorted(factors))), column] += (-1) ** factors.count(0)
    return expand
