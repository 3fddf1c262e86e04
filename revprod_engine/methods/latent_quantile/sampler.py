"""The E-step: random-walk Metropolis draws of productivity, for all rows of alternate years at once."""

import numpy as np

from revprod_engine.methods.latent_quantile.data import Data
from revprod_engine.methods.latent_quantile.maximize import Parameters
from revprod_engine.numerics.arrays import Floats, Ints


class _Block:
    """The rows of even years, or of odd years. Given ω in the other years, their values of ω are independent.

    Its regressors are in single precision, and their last row is overwritten with each ω that is tried.
    """

    def __init__(self, data: Data, rows: Ints) -> None:
        self.data = data
        self.rows = rows = rows[np.argsort(data.censored[rows], kind="stable")]
        self.investing = int((~data.censored[rows]).sum())
        x = {name: x for name, (x, _) in data.equations(np.zeros(len(data)), data.investment).items()}
        link = np.full(len(data) + 1, -1)
        link[data.now] = np.arange(len(data.now))
        # Positions in the block of the rows that start a spell, that have a year before, and that have one after.
        self.first, self.later, self.followed = map(
            np.flatnonzero, (link[rows] < 0, link[rows] >= 0, link[rows + 1] >= 0)
        )
        self.before, self.after = rows[self.later] - 1, rows[self.followed] + 1
        self.y, self.investment = data.inputs.y[rows].astype(np.float32), data.investment[rows].astype(np.float32)
        self.output, self.state = _columns(x["output"], rows), _columns(x["investment"], rows)
        self.initial = _columns(x["investment"][:-1], rows[self.first])
        self.transition = _columns(x["transition"], link[np.concatenate([rows[self.later], self.after])])

    def log_observed(self, parameters: Parameters, omega: Floats, pull: Floats, precision: Floats) -> Floats:
        """Return the log density of the terms that involve no other year.

        These are output, investment, the static inputs and, in the first year of a spell, ω itself.
        """
        equations, cut = parameters.equations, self.investing
        self.output[-1] = self.state[-1] = omega
        if self.data.interactions:
            size = len(self.data.inputs.names)
            self.output[-1 - size : -1] = self.output[1 : 1 + size] * omega
        total = omega * (pull - precision / 2 * omega) + equations["output"].log_density(self.output, self.y)
        total[:cut] += equations["investment"].log_density(self.state[:, :cut], self.investment[:cut])
        if cut < len(omega):
            total[cut:] += equations["investment"].log_cdf(self.state[:, cut:], self.investment[cut:])
        total[self.first] += equations["initial"].log_density(self.initial, omega[self.first])
        return total

    def log_links(
        self, parameters: Parameters, omega: Floats, others: Floats, coupling: float
    ) -> tuple[Floats, Floats]:
        """Return the log transition densities into the `later` rows and out of the `followed` ones.

        Persistent input shocks link the years too, by `coupling` times the product of their ω.
        """
        self.transition[-1] = lag = np.concatenate([others[self.before], omega[self.followed]])
        if nonlinear_terms := self.data.nonlinear_terms(lag):
            self.transition[-1 - len(nonlinear_terms) : -1] = nonlinear_terms
        outcome = np.concatenate([omega[self.later], others[self.after]])
        both = parameters.equations["transition"].log_density(self.transition, outcome)
        if coupling:
            both += coupling * lag * outcome
        return both[: len(self.later)], both[len(self.later) :]


class Sampler:
    def __init__(self, data: Data, random: np.random.Generator) -> None:
        self.data, self.random = data, random
        self.blocks = [_Block(data, np.flatnonzero(data.inputs.years % 2 == parity)) for parity in (0, 1)]
        self.state = data.equations(np.zeros(len(data)), data.investment)["investment"][0]

    def sweep(self, parameters: Parameters, omega: Floats, step: float, sweeps: int) -> tuple[Floats, float]:
        """Return a new draw of ω, and the share of proposals that were accepted.

        The densities of the current draw are stored, so each update computes only those of the proposals.
        """
        omega = omega.astype(np.float32)
        pull, precision, coupling = parameters.static.quadratic(self.data, self.state)
        terms = [[each[block.rows].astype(np.float32) for each in (pull, precision)] for block in self.blocks]
        observed = [
            block.log_observed(parameters, omega[block.rows], *static)
            for block, static in zip(self.blocks, terms, strict=True)
        ]
        link = np.zeros_like(omega)  # the log density of the transition into each row; every link has an even end
        even = self.blocks[0]
        link[even.before + 1], link[even.after] = even.log_links(parameters, omega[even.rows], omega, coupling)
        accepted = 0
        for _ in range(sweeps):
            for block, static, current in zip(self.blocks, terms, observed, strict=True):
                size, into_rows = len(block.rows), block.before + 1
                proposal = omega[block.rows] + step * self.random.standard_normal(size, np.float32)
                own = block.log_observed(parameters, proposal, *static)
                into, out = block.log_links(parameters, proposal, omega, coupling)
                gain = own - current
                gain[block.later] += into - link[into_rows]
                gain[block.followed] += out - link[block.after]
                take = gain > -self.random.standard_exponential(size, np.float32)
                moved, entered, left = map(np.flatnonzero, (take, take[block.later], take[block.followed]))
                omega[block.rows[moved]], current[moved] = proposal[moved], own[moved]
                link[into_rows[entered]], link[block.after[left]] = into[entered], out[left]
                accepted += len(moved)
        return omega.astype(float), accepted / (sweeps * len(omega))

    def uncensored(self, parameters: Parameters, omega: Floats) -> Floats:
        """Return investment, with each zero replaced by a draw of the firm's desired (negative) investment."""
        rows, investment = np.flatnonzero(self.data.censored), self.data.investment.copy()
        if len(rows):
            equation, x = parameters.equations["investment"], np.vstack([self.state[:-1, rows], omega[rows]])
            log_rank = equation.log_cdf(x, investment[rows]) - self.random.standard_exponential(len(rows))
            investment[rows] = equation.inverse_cdf(x, log_rank)
        return investment


def _columns(x: Floats, rows: Ints) -> Floats:
    return x.take(rows, axis=1).astype(np.float32)
