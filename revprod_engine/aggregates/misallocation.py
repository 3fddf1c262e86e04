"""The gain in TFP from reallocating inputs between firms, as in Hsieh and Klenow (2009)."""

from collections import Counter
from dataclasses import dataclass, replace
from numbers import Real
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax, xlogy

from revprod_engine.aggregates.estimates import Analysis, Estimates, Part, shares
from revprod_engine.aggregates.industries import ALL
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.core.estimator import Result
from revprod_engine.core.yearly import log_size
from revprod_engine.numerics.arrays import Bools, Floats, Ints
from revprod_engine.numerics.calendar import period_name
from revprod_engine.numerics.logs import log_total

SIGMA = 3.0
TRIM = 0.01
MOST_TRIM = 0.2
SIGMA_STEP = 2  # Hsieh and Klenow compare 3 with 5
FEWEST_FIRMS = 2
HIGH_RETURNS = 1.1  # returns to scale above which the gain has a warning
MOST_IRREGULAR = 0.2  # the share of firms that may be left out for their own elasticities
ROUNDING = 1e-9
WITH_INTERVALS = ("gain", "sd_tfpr", "sd_tfpq")  # the untrimmed gain depends on extremes, where the bootstrap fails
TAIL = 0.025
_CONSTANT_RETURNS = "constant returns to scale, as Hsieh and Klenow do (constant_returns=True, or --constant-returns)"


def misallocation(
    result: Analysis,
    sigma: float = SIGMA,
    trim: float = TRIM,
    *,
    constant_returns: bool = False,
    by_industry: bool = False,
) -> pd.DataFrame:
    """Compute the gain in TFP from removing misallocation within industries, by year (Hsieh and Klenow 2009).

    Firms face CES demand. Each input is reallocated between the firms of an industry and year, with its total fixed,
    until its marginal revenue product is the same in all of them. Industries' gains are averaged in logs, weighted by
    revenue or value added. Measurement error and adjustment costs count as misallocation.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit`, `by_group` or `by_window` returned. If it estimates the elasticities of revenue, they are multiplied
        by σ/(σ − 1) to give those of output. The gain is then finite only if they add up to less than 1.
    sigma : float
        The elasticity of substitution between firms' products, which must be above 1.
    trim : float
        The share of firms to drop from each tail of revenue productivity (TFPR) and of physical productivity (TFPQ), in
        each industry and year.
    constant_returns : bool
        Rescale the output elasticities to add up to 1, as Hsieh and Klenow assume.
    by_industry : bool
        Give a row for each industry and year, followed by the rows for all industries together.

    Returns
    -------
    pandas.DataFrame
        A row for each year. `gain` is in % of TFP, `gain_untrimmed` is the gain with no trimming, and
        `gain_higher_sigma` is the trimmed gain at σ + 2. `firms` counts those that remain after trimming. Among them,
        `sd_tfpr`, `sd_tfpq` and `sd_arp_<input>` are the standard deviations of log TFPR, log TFPQ and each input's log
        average revenue product. `revenue_covered` is the fraction of the table's revenue that enters before trimming.
        By industry, `revenue_share` takes its place, and is the industry's weight. After a bootstrap, `gain`, `sd_tfpr`
        and `sd_tfpq` have 95% intervals, in columns that end in `_lower` and `_upper`, unless the elasticities differ
        between firms or years. `plot` and `paper_table` take the table.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.RevenueModel().fit(rp.simulate("realistic", seed=1, firms=300).panel)
    >>> table = rp.misallocation(result, sigma=3, trim=0.01)
    >>> bool((table["gain"] < table["gain_untrimmed"]).all())
    True
    """
    return misallocation_of(Estimates.of(result), Assumptions(sigma, trim, constant_returns), by_industry)


@dataclass(frozen=True)
class Assumptions:
    sigma: float = SIGMA
    trim: float = TRIM
    constant_returns: bool = False
    trim_once: bool = False  # whether the higher σ keeps the same firms, though their TFPQ depends on σ

    def __post_init__(self) -> None:
        if not (isinstance(self.sigma, Real) and 1 < self.sigma < np.inf):
            raise RevprodError(
                f"The elasticity of substitution σ must be a number above 1, and is {self.sigma!r}. At 1 or less, a "
                "firm's revenue does not rise with its output. Hsieh and Klenow use 3."
            )
        if not (isinstance(self.trim, Real) and 0 <= self.trim <= MOST_TRIM):
            raise RevprodError(
                f"The share to trim from each tail must be from 0 to {MOST_TRIM}, and is {self.trim!r}. "
                "Use 0.01 for 1%."
            )


class GainUnavailable(RevprodError):
    """The gain cannot be computed for an industry and year. `reason` is a phrase for the note that counts these."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


class TooFewFirms(GainUnavailable):
    """An industry and year has too few firms to reallocate inputs between."""


class Allocation(NamedTuple):
    """The efficient allocation of an industry's inputs."""

    log_gain: float  # efficient log TFP minus actual log TFP
    shares: Floats  # (firms,), of revenue


class Market(NamedTuple):
    """The firms of one industry and year."""

    revenue: Floats  # (firms,), the log of revenue or value added
    inputs: Floats  # (firms, inputs), in logs
    elasticities: Floats  # (firms, inputs), of output
    sigma: float

    def among(self, kept: Bools) -> "Market":
        return Market(self.revenue[kept], self.inputs[kept], self.elasticities[kept], self.sigma)

    def productivities(self) -> tuple[Floats, Floats]:
        """Return log TFPR and log TFPQ.

        Each firm is compared with the mean firm, at the mean of their two elasticities (Caves, Christensen and Diewert
        1982). The comparison then does not depend on the inputs' units, even if the elasticities differ between firms.
        """
        weights = (self.elasticities + self.elasticities.mean(axis=0)) / 2
        contribution = (weights * (self.inputs - self.inputs.mean(axis=0))).sum(axis=1)
        return self.revenue - contribution, self.sigma / (self.sigma - 1) * self.revenue - contribution

    def within_tails(self, share: float) -> Bools:
        """Return a mask of the firms that remain after trimming."""
        values = np.array(self.productivities())
        low, high = np.quantile(values, [share, 1 - share], axis=1, keepdims=True)
        return np.asarray(((values >= low - ROUNDING) & (values <= high + ROUNDING)).all(axis=0))

    def trimmed(self, share: float) -> "Market":
        _require_firms(len(self.revenue))
        return self.among(self.within_tails(share))

    def trimmed_by_rank(self, share: float) -> "Market":
        """Trim a bootstrap draw by rank. Trimming by value would keep an extreme firm that is tied with its copy."""
        count = len(self.revenue)
        dropped = np.ceil(share * (count - 1) - ROUNDING)
        ranks = np.argsort(np.argsort(self.productivities(), axis=1, kind="stable"), axis=1)
        return self.among(((ranks >= dropped) & (ranks < count - dropped)).all(axis=0))

    def has_optimum(self) -> Bools:
        """Return a mask of the firms whose revenue is increasing and strictly concave in their inputs."""
        concave = self.elasticities.sum(axis=1) * (self.sigma - 1) / self.sigma < 1 - ROUNDING
        return np.asarray(concave & (self.elasticities >= 0).all(axis=1))

    def efficient(self) -> Allocation:
        _require_firms(len(self.revenue))
        rho = (self.sigma - 1) / self.sigma
        # In shares of the totals, actual log TFP is zero.
        revenue = self.revenue - log_total(self.revenue)[0]
        inputs = self.inputs - [log_total(column)[0] for column in self.inputs.T]
        if np.ptp(self.elasticities, axis=0).max() > ROUNDING:
            log_revenue, weights = _most_revenue(revenue, inputs, rho * self.elasticities)
            return Allocation(log_revenue / rho, weights)
        theta = self.elasticities.mean(axis=0)
        power = rho / (1 - rho * theta.sum())
        log_sum, weights = log_total(power * (revenue / rho - inputs @ theta))
        return Allocation(log_sum / power, weights)

    def headline_statistics(self) -> dict[str, float]:
        """Return the log gain, and the standard deviations of log TFPR and log TFPQ."""
        gain = self.efficient().log_gain
        tfpr, tfpq = self.productivities()
        return {"gain": gain, "sd_tfpr": tfpr.std(ddof=1), "sd_tfpq": tfpq.std(ddof=1)}

    def totals(self) -> dict[str, Floats]:
        """Return each firm's share of every total on which the gain depends."""
        inputs = {f"input {place}": softmax(column) for place, column in enumerate(self.inputs.T)}
        return {"revenue": softmax(self.revenue), "efficient revenue": self.efficient().shares, **inputs}


def _require_firms(count: int) -> None:
    if count < FEWEST_FIRMS:
        message = (
            f"Fewer than {FEWEST_FIRMS} firms are left to reallocate inputs between. Trim less, or use a larger sample."
        )
        raise TooFewFirms(message, "they have too few firms")


def _most_revenue(revenue: Floats, inputs: Floats, slopes: Floats) -> tuple[float, Floats]:
    """Return the log of maximum total revenue, and firms' shares of it, for Cobb-Douglas firms with these `slopes`.

    By duality it is the minimum, over the inputs' log shadow prices, of the inputs' value plus the firms' profits. The
    log of that sum is a log-sum-exp of terms that are linear in those prices, and so is convex.
    """
    used = slopes.any(axis=0)
    slopes = slopes[:, used]
    margin = 1 - slopes.sum(axis=1)
    profits = np.log(margin) + (revenue + (xlogy(slopes, slopes) - slopes * inputs[:, used]).sum(axis=1)) / margin
    constants = np.concatenate([np.zeros(used.sum()), profits])
    terms = np.vstack([np.eye(used.sum()), -slopes / margin[:, None]])

    def value(prices: Floats) -> tuple[float, Floats]:
        exponents = constants + terms @ prices
        return float(logsumexp(exponents)), softmax(exponents) @ terms

    def hessian(prices: Floats) -> Floats:
        weights = softmax(constants + terms @ prices)
        centered = terms - weights @ terms
        return np.asarray((centered.T * weights) @ centered)

    start = np.log(np.exp(revenue) @ slopes)
    solution = minimize(value, start, jac=True, hess=hessian, method="trust-exact", options={"gtol": 1e-9})
    if not np.abs(solution.jac).max() < 1e-5:
        message = f"The search for the efficient allocation did not converge. Assume {_CONSTANT_RETURNS}."
        raise GainUnavailable(message, "the search for the efficient allocation did not converge")
    return float(solution.fun), softmax(profits - (slopes @ solution.x) / margin - np.log(margin))


def has_industries(estimates: Estimates) -> bool:
    """Return whether the estimates cover several industries, even if one fit pools them."""
    return pd.concat([part.markets()["industry"] for part in estimates.parts]).nunique() > 1


def needs_constant_returns(estimates: Estimates) -> bool:
    """Return whether some fit's returns to scale, at the default σ, are too high for a reliable gain."""
    for part in estimates.parts:
        scale = part.result._technology.elasticities.mean().sum()
        if scale * (SIGMA / (SIGMA - 1) if part.result._has_revenue_elasticities else 1) > HIGH_RETURNS:
            return True
    return False


@dataclass(frozen=True, eq=False)
class Firms:
    """The rows of a fit, with their estimated elasticities. Select one industry and year before computing a gain."""

    names: list[str]  # of the inputs
    revenue: Floats
    inputs: Floats
    estimated: Floats
    sizes: Floats  # the log weights by which coverage is measured
    of_revenue: bool  # whether the elasticities are those of revenue
    assumed: Assumptions

    @classmethod
    def of(cls, result: Result, assumed: Assumptions) -> Self:
        technology = result._technology
        revenue = technology.log_revenue()
        if revenue is None or technology.inputs.empty:
            raise RevprodError(
                "Misallocation needs each firm's revenue or value added, and the elasticities of its inputs. Map a "
                "column to revenue, and use a method that gives elasticities."
            )
        return cls(
            technology.inputs.columns.tolist(),
            revenue,
            technology.inputs.to_numpy(),
            technology.elasticities.to_numpy(),
            log_size(result.panel)[technology.places],
            result._has_revenue_elasticities,
            assumed,
        )

    def complete(self) -> Bools:
        return np.asarray(np.isfinite(np.column_stack([self.revenue, self.inputs, self.estimated])).all(axis=1))

    def among(self, rows: Ints) -> Self:
        return replace(
            self,
            revenue=self.revenue[rows],
            inputs=self.inputs[rows],
            estimated=self.estimated[rows],
            sizes=self.sizes[rows],
        )

    def market(self, sigma: float) -> Market:
        """Return the firms with their output elasticities. Raise an error if the mean firm has no efficient size."""
        mean = self.estimated.mean(axis=0)
        if negative := [name for name, value in zip(self.names, mean, strict=True) if value < 0]:
            raise GainUnavailable(
                f"The elasticity of {in_a_sentence(negative, 'and')} is negative, so there is no efficient allocation. "
                "Use another method or other settings.",
                "an elasticity is negative",
            )
        elasticities = self.estimated * (sigma / (sigma - 1) if self.of_revenue else 1)
        if self.assumed.constant_returns:
            totals = elasticities.sum(axis=1, keepdims=True)
            elasticities = elasticities / np.where(totals > 0, totals, np.nan)
        elif (scale := elasticities.mean(axis=0).sum()) * (sigma - 1) / sigma >= 1 - ROUNDING:
            if self.of_revenue:
                cause = f"These are elasticities of revenue, and they add up to {mean.sum():.2f}"
                remedy = f"Use the revenue estimator, or assume {_CONSTANT_RETURNS}."
            else:
                cause = f"With returns to scale of {scale:.2f} and σ = {sigma:g}, revenue has no diminishing returns"
                remedy = f"Use a σ below {scale / (scale - 1):.3g}, or assume {_CONSTANT_RETURNS}."
            message = f"{cause}, so the efficient allocation would give every input to one firm. {remedy}"
            raise GainUnavailable(message, "revenue has no diminishing returns")
        return Market(self.revenue, self.inputs, elasticities, sigma)

    def statistics(self) -> dict[str, float]:
        everyone = self.market(self.assumed.sigma)
        regular = everyone.has_optimum()
        if (irregular := 1 - regular.mean()) > MOST_IRREGULAR:
            raise GainUnavailable(
                f"For {irregular:.0%} of firms, an elasticity is negative or revenue has no diminishing returns, so "
                f"there is no efficient allocation. Use a Cobb-Douglas technology, or assume {_CONSTANT_RETURNS}.",
                f"over {MOST_IRREGULAR:.0%} of their firms have a negative elasticity or no diminishing returns",
            )
        whole = everyone.among(regular)
        kept = whole.trimmed(self.assumed.trim)
        headline = kept.headline_statistics()
        higher = self._at_higher_sigma(regular)
        products = (kept.revenue[:, None] - kept.inputs).std(axis=0, ddof=1)
        return {
            "firms": len(kept.revenue),
            "trimmed": len(whole.revenue) - len(kept.revenue),
            "irregular": int((~regular).sum()),
            "log_weight": logsumexp(whole.revenue),
            "log_size": logsumexp(self.sizes[regular & np.isfinite(self.sizes)]),
            "scale": whole.elasticities.sum(axis=1).mean(),
            "gain": headline.pop("gain"),
            "gain_untrimmed": whole.efficient().log_gain,
            "gain_higher_sigma": np.nan if higher is None else higher.efficient().log_gain,
            **headline,
            **{f"sd_arp_{name}": value for name, value in zip(self.names, products, strict=True)},
        }

    def _at_higher_sigma(self, regular: Bools) -> Market | None:
        """Return the trimmed firms at the higher σ, or None if their gain is not finite."""
        try:
            market = self.market(self.assumed.sigma + SIGMA_STEP).among(regular)
            if not market.has_optimum().all():
                return None
            judged = self.market(self.assumed.sigma).among(regular) if self.assumed.trim_once else market
            kept = market.among(judged.within_tails(self.assumed.trim))
            kept.efficient()
        except GainUnavailable:
            return None
        return kept

    def contributions(self) -> dict[str, pd.DataFrame]:
        """Return, for each statistic, the firms' shares of the totals behind it, indexed by position in these rows.

        The untrimmed gain differs from the trimmed one by the firms that are trimmed, so it has their totals too.
        """
        assert self.assumed.trim_once
        everyone = self.market(self.assumed.sigma)
        regular = everyone.has_optimum()
        whole = everyone.among(regular)
        inside = whole.within_tails(self.assumed.trim)
        places = np.flatnonzero(regular)
        kept = whole.among(inside)
        untrimmed = pd.DataFrame(whole.totals(), places)
        higher = self._at_higher_sigma(regular)
        totals = {
            "gain": pd.DataFrame(kept.totals(), places[inside]),
            "gain_untrimmed": untrimmed.join(untrimmed[~inside].add_prefix("trimmed ")),
            "gain_higher_sigma": pd.DataFrame((higher or kept).totals(), places[inside]),
        }
        for name, values in zip(("sd_tfpr", "sd_tfpq"), kept.productivities(), strict=True):
            squares = (values - values.mean()) ** 2 + ROUNDING
            totals[name] = pd.DataFrame({"square": squares / squares.sum()}, places[inside])
        return totals


class Cell(NamedTuple):
    """One industry and year that has a gain."""

    industry: str
    year: int
    part: Part
    rows: Ints  # positions in the fit's `firms`
    firms: Firms
    statistics: dict[str, float]


class Cells(NamedTuple):
    """Every industry and year of some estimates."""

    computed: list[Cell]
    failures: list[tuple[str, GainUnavailable]]
    incomplete: int  # the rows that lack revenue or an input

    @classmethod
    def of(cls, estimates: Estimates, assumed: Assumptions) -> "Cells":
        computed = []
        failures = []
        incomplete = 0
        for part in estimates.parts:
            everyone = Firms.of(part.result, assumed)
            keys = part.markets()
            served = keys["year"].isin(part.years)
            complete = everyone.complete()
            incomplete += int((served & ~complete).sum())
            for _, own in keys[served & complete].groupby(["industry", "year"]):
                industry, year = own[["industry", "year"]].iloc[0]
                rows = own.index.to_numpy()
                firms = everyone.among(rows)
                try:
                    computed.append(Cell(industry, int(year), part, rows, firms, firms.statistics()))
                except GainUnavailable as error:
                    failures.append((f"{industry} {period_name(year)}".strip(), error))
        if not computed:
            raise (
                failures[0][1] if failures else RevprodError("No firm has revenue and every input. Check the columns.")
            )
        return cls(computed, failures, incomplete)

    def frame(self) -> pd.DataFrame:
        """Return a row for each computed cell, with its log gains and its share of the year's total weight."""
        frame = pd.DataFrame(
            [{"industry": cell.industry, "year": cell.year} | cell.statistics for cell in self.computed]
        )
        return frame.assign(revenue_share=frame.groupby("year")["log_weight"].transform(shares))


def misallocation_of(estimates: Estimates, assumed: Assumptions, by_industry: bool = False) -> pd.DataFrame:
    cells = Cells.of(estimates, assumed)
    frame = cells.frame()
    draws, on_draws = _bootstrap(estimates, cells.computed)
    table = _by_year(estimates, frame, draws)
    about: dict[str, object] = {"kind": "misallocation", "sigma": float(assumed.sigma), "trim": float(assumed.trim)}
    if by_industry:
        whole = "All industries" if (frame["industry"] == ALL).any() else ALL
        table = _by_industry(frame, draws, table, whole)
        about |= {"kind": "misallocation_by_industry", "whole": whole}
    if draws is not None and (blank := int(table["gain_lower"].isna().sum())):
        text = (
            f"{blank:,} rows have no interval, because over {TAIL:.1%} of their bootstrap draws have a negative "
            "elasticity, no diminishing returns or too few firms."
        )
        on_draws.append(Footnote("method", text))
    notes = _method_notes(estimates, assumed, frame) + on_draws + _sample_notes(frame, cells.failures, cells.incomplete)
    table.attrs = about | {"notes": notes + estimates.cautions()}
    return table


class Draws(NamedTuple):
    """The statistics of each industry and year in each bootstrap draw."""

    statistics: Floats  # (cells, draws, WITH_INTERVALS), with the gain in logs, and NaN where there is none
    log_weights: Floats  # (cells, draws), which is -inf for a cell that has too few firms in the draw

    def intervals(self, cells: Ints) -> dict[str, float]:
        """Return the percentile intervals of the weighted mean of some cells."""
        log_weights = self.log_weights[cells]
        with np.errstate(invalid="ignore"):
            weights = softmax(log_weights, axis=0)
        statistics = np.where(np.isneginf(log_weights)[..., None], 0, self.statistics[cells])
        means = (weights[..., None] * statistics).sum(axis=0)
        known = means[np.isfinite(means).all(axis=1)]
        ends = np.full((2, len(WITH_INTERVALS)), np.nan)
        if len(known) >= (1 - TAIL) * len(means):  # with more missing, an end of the interval may be among them
            ends = np.quantile(known, [TAIL, 1 - TAIL], axis=0, method="weibull")
        return {
            f"{name}_{side}": end
            for name, both in zip(WITH_INTERVALS, ends.T, strict=True)
            for side, end in zip(("lower", "upper"), both, strict=True)
        }


def _bootstrap(estimates: Estimates, cells: list[Cell]) -> tuple[Draws | None, list[Footnote]]:
    """Return the statistics for each draw's firms and elasticities, and a note on the intervals or their absence.

    The bootstrap cannot store these statistics, because σ and the trimming are chosen later. The firms of each draw are
    therefore regenerated from its seed.
    """
    boots = [part.result.bootstrap for part in estimates.parts]
    if not any(boots):
        return None, []
    if not all(boot is not None and boot.yearly is not None and len(boot.draws) > 1 for boot in boots):
        text = (
            "There are no intervals, since they need a bootstrap that resamples whole firms and stores yearly "
            "aggregates."
        )
        return None, [Footnote("method", text)]
    if not all(map(_has_common_elasticities, cells)):
        text = "There are no intervals, since the elasticities differ between firms or years."
        return None, [Footnote("method", text)]
    count = max(len(boot.draws) for boot in boots if boot)
    statistics = np.full((len(cells), count, len(WITH_INTERVALS)), np.nan)
    log_weights = np.zeros((len(cells), count))
    for part in estimates.parts:
        result = part.result
        assert result.bootstrap is not None
        draws = result.bootstrap.draws[result._technology.inputs.columns]
        codes = result.panel.firm_code[result._technology.places]
        own = [(place, cell) for place, cell in enumerate(cells) if cell.part is part]
        for draw in range(count):
            elasticities = draws.iloc[draw % len(draws)]  # a group with failed draws repeats its others
            drawn = result._drawn_firms(result.bootstrap._generator(draws.index[draw % len(draws)]))
            times = np.bincount(drawn, minlength=result.panel.n_firms)[codes]
            for place, cell in own:
                statistics[place, draw], log_weights[place, draw] = _redrawn(
                    cell.firms, times[cell.rows], elasticities.to_numpy()
                )
    text = (
        "Intervals are 95% bootstrap percentile intervals for each year, and allow for sampling error in the "
        "elasticities."
    )
    return Draws(statistics, log_weights), [Footnote("method", text)]


def _has_common_elasticities(cell: Cell) -> bool:
    """Return whether every firm has the common elasticities for which the bootstrap has draws."""
    assert cell.part.result.bootstrap is not None
    common = cell.part.result.bootstrap.estimates.reindex(cell.firms.names).to_numpy()
    return bool(np.allclose(cell.firms.estimated, common, rtol=1e-6, atol=ROUNDING))


def _redrawn(firms: Firms, times: Ints, elasticities: Floats) -> tuple[list[float] | float, float]:
    """Return the statistics and the log weight of a cell in which each firm is drawn the given number of `times`."""
    drawn = firms.among(np.repeat(np.arange(len(times)), times))
    drawn = replace(drawn, estimated=np.broadcast_to(elasticities, drawn.estimated.shape))
    try:
        _require_firms(len(drawn.revenue))
        statistics = drawn.market(firms.assumed.sigma).trimmed_by_rank(firms.assumed.trim).headline_statistics()
    except TooFewFirms:
        return np.nan, -np.inf
    except GainUnavailable:
        return np.nan, 0.0
    return [statistics[name] for name in WITH_INTERVALS], log_total(drawn.revenue)[0]


def _in_percent(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(**{name: 100 * np.expm1(table[name]) for name in table.columns if name.startswith("gain")})


def _by_year(estimates: Estimates, cells: pd.DataFrame, draws: Draws | None) -> pd.DataFrame:
    """Average the industries' statistics, weighting by their shares of each year's revenue or value added."""
    years = cells.groupby("year")
    weighted = cells.filter(regex="^(gain|sd_)").mul(cells["revenue_share"], axis=0)
    table = weighted.groupby(cells["year"]).sum().mask(weighted.isna().groupby(cells["year"]).any())
    sizes = pd.Series(log_size(estimates.panel))
    totals = sizes.groupby(estimates.panel.year).agg(lambda values: logsumexp(values.dropna()))
    table.insert(0, "firms", years["firms"].sum())
    table["revenue_covered"] = np.exp(years["log_size"].agg(logsumexp) - totals)
    if draws is not None:
        table = table.join(pd.DataFrame([draws.intervals(own.index.to_numpy()) for _, own in years], table.index))
    return _in_percent(table)


def _by_industry(cells: pd.DataFrame, draws: Draws | None, together: pd.DataFrame, whole: str) -> pd.DataFrame:
    """Return the rows of each industry, followed by those of all industries together under the name `whole`."""
    together = together.rename(columns={"revenue_covered": "revenue_share"}).assign(revenue_share=1.0)
    if draws is not None:
        cells = cells.join(pd.DataFrame([draws.intervals(np.array([place])) for place in range(len(cells))]))
    industries = {
        name: _in_percent(own.set_index("year").sort_index()[together.columns])
        for name, own in cells.groupby("industry", sort=False)
        if name
    }
    return pd.concat(industries | {whole: together}, names=["industry"])


def _method_notes(estimates: Estimates, assumed: Assumptions, cells: pd.DataFrame) -> list[Footnote]:
    result = estimates.parts[0].result
    output = result._technology.output
    basis = "gross output" if output.gross or output.bare else "value added"
    lines = [
        f"The gain is the rise in TFP, in % of {basis}, if each input had the same marginal revenue product in all the "
        f"firms of an industry and year (Hsieh and Klenow 2009), with σ = {assumed.sigma:g}. Gains in gross output and "
        "in value added are not comparable, and neither measures the welfare cost of market power.",
    ]
    if assumed.trim:
        lines.append(
            f"Trimming drops {100 * assumed.trim:g}% of firms from each tail of revenue productivity (TFPR) "
            "and of physical productivity (TFPQ)."
        )
        if assumed.trim_once:
            lines.append("The gains at both values of σ use the same firms, which are trimmed at the lower σ.")
    if cells["year"].duplicated().any():
        lines.append(f"Industries' log gains and standard deviations are weighted by their {basis}.")
    if assumed.constant_returns:
        lines.append("The elasticities are rescaled to constant returns to scale.")
    elif result._has_revenue_elasticities:
        lines.append(
            "The fit gives elasticities of revenue, which are multiplied by σ/(σ − 1) to give those of output."
        )
    if (result._technology.elasticities.groupby(result.firms["year"].to_numpy()).std() > ROUNDING).any(axis=None):
        lines.append("Each firm's own elasticities are held fixed as its inputs change.")
    meaning = (
        "Measurement error counts as misallocation, and so do adjustment costs and any differences in technology that "
        "the model omits."
    )
    notes = [Footnote("interpretation", meaning), *(Footnote("method", line) for line in lines)]
    if (highest := cells["scale"].max()) > HIGH_RETURNS:
        text = (
            f"Warning: The elasticities imply returns to scale of up to {highest:.2f}, so much of the gain comes from "
            f"concentrating production in a few firms. For comparison, assume {_CONSTANT_RETURNS}."
        )
        notes.append(Footnote("warning", text))
    return notes


def _sample_notes(cells: pd.DataFrame, failures: list[tuple[str, GainUnavailable]], incomplete: int) -> list[Footnote]:
    notes = []
    for reason, count in Counter(error.reason for _, error in failures).items():
        names = [name for name, error in failures if error.reason == reason]
        some = "; ".join(names[:5]) + (f"; and {count - 5:,} more" if count > 5 else "")
        text = f"Warning: {count:,} of {len(cells) + len(failures):,} industry-years are left out, because {reason}"
        notes.append(Footnote("warning", f"{text}: {some}."))
    if irregular := int(cells["irregular"].sum()):
        text = (
            f"Warning: {irregular:,} firm-years are left out, because one of their own elasticities is negative or "
            "their revenue has no diminishing returns."
        )
        notes.append(Footnote("warning", text))
    if trimmed := int(cells["trimmed"].sum()):
        text = f"Trimming drops {trimmed:,} of {trimmed + cells['firms'].sum():,} firm-years."
        notes.append(Footnote("omitted_rows", text))
    if incomplete:
        notes.append(
            Footnote("omitted_rows", f"{incomplete:,} rows are left out, because they lack revenue or an input.")
        )
    return notes
