"""How much of a change in aggregate TFP or markups came within firms, from reallocation, from entry and from exit."""

from collections.abc import Callable
from itertools import pairwise
from typing import Literal, overload

import numpy as np
import pandas as pd

from revprod_engine.aggregates.estimates import Analysis, Estimates, shares
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics.calendar import period_name
from revprod_engine.panel.exits import is_operating

Measure = Literal["tfp", "tfpr", "markup"]
Method = Literal["melitz-polanec", "shares"]
SOURCES = {
    "melitz-polanec": "The decomposition follows Melitz and Polanec (2015).",
    "shares": (
        "The decomposition follows De Loecker, Eeckhout and Unger (2020). It is computed between successive "
        "years and cumulated."
    ),
}


@overload
def decompose(
    result: Analysis,
    measure: Measure = ...,
    start: int | str | None = ...,
    end: int | str | None = ...,
    *,
    method: Method = ...,
    by_year: Literal[False] = ...,
) -> pd.Series: ...
@overload
def decompose(
    result: Analysis,
    measure: Measure = ...,
    start: int | str | None = ...,
    end: int | str | None = ...,
    *,
    method: Method = ...,
    by_year: Literal[True],
) -> pd.DataFrame: ...
def decompose(
    result: Analysis,
    measure: Measure = "tfp",
    start: int | str | None = None,
    end: int | str | None = None,
    *,
    method: Method = "melitz-polanec",
    by_year: bool = False,
) -> pd.Series | pd.DataFrame:
    """Decompose the change in revenue-weighted log TFP, or in the revenue-weighted markup, into its sources.

    A firm that operates in both years but has an estimate in only one is neither an entrant nor an exiter. It is
    dropped from both years, and counted in the notes. With several industries, TFP is decomposed within each, and the
    components are weighted by the mean of the industry's revenue shares in the two years.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit`, `by_group` or `by_window` returned.
    measure : {"tfp", "tfpr", "markup"}
        TFP and revenue productivity (`tfpr`, from the revenue estimator) are in logs, and the markup is in levels.
    start, end : int, optional
        The two years. By default, the first and the last.
    method : {"melitz-polanec", "shares"}
        Melitz and Polanec (2015) give `within`, the change in surviving firms' unweighted mean, `reallocation` among
        them, `entry` and `exit`. "shares" is the decomposition of De Loecker, Eeckhout and Unger (2020), computed
        between successive years and cumulated. Its components are `within` (at the previous year's shares),
        `market_share`, `cross` and `net_entry`.
    by_year : bool
        Give the change from `start` to every year up to `end`.

    Returns
    -------
    pandas.Series
        The `total` change and its components. With `by_year`, a DataFrame with a row for each year. `attrs["notes"]`
        has the notes, and `attrs["dropped"]` the count of dropped firms. `plot` and `paper_table` take either.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("realistic", seed=1).panel)
    >>> rp.decompose(result, "tfp", 2, 9).index.tolist()
    ['total', 'within', 'reallocation', 'entry', 'exit']
    """
    return decomposition_of(Estimates.of(result), measure, start, end, method, by_year)


def decomposition_of(
    estimates: Estimates, measure: str, start: int | str | None, end: int | str | None, method: str, by_year: bool
) -> pd.Series | pd.DataFrame:
    if method not in SOURCES:
        raise RevprodError(f"The method cannot be {method!r}. Use {in_a_sentence(map(repr, SOURCES), 'or')}.")
    years = np.unique(estimates.having(measure)["year"]).tolist()
    first, last = estimates.year(start, years, years[0]), estimates.year(end, years, years[-1])
    if first >= last:
        advice = " This result has one year: fit all years jointly (year='joint')." if len(years) == 1 else ""
        raise RevprodError(f"The start year ({first}) must be before the end year ({last}).{advice}")
    years, split = [year for year in years if first <= year <= last], Splitter(estimates, measure, method)
    linked = measure == "markup" or all(len(parts) == 1 for parts in estimates.industries.values())
    notes = [Footnote("method", SOURCES[method]), estimates.weights_note(), *estimates.productivity_notes(measure)]
    if method == "shares" or not linked:
        table = pd.DataFrame([split(*pair) for pair in pairwise(years)], years[1:]).cumsum()
        if method != "shares":
            text = (
                "The elasticities change over time, so the decomposition is computed between successive years "
                "and cumulated."
            )
            notes.append(Footnote("method", text))
    else:
        ends = years[1:] if by_year else [last]
        table = pd.DataFrame([split(first, year) for year in ends], ends)
        split.dropped = split.dropped[-1:]
    if dropped := sum(split.dropped):
        subject = f"{dropped:,} firms operate" if len(split.dropped) == 1 else f"In {dropped:,} cases, firms operate"
        text = f"{subject} in both years compared but have an estimate in only one, and are excluded from both."
        notes.append(Footnote("omitted_rows", text))
    table = table.reindex([first, *table.index], fill_value=0.0).rename_axis("year")
    answer = table if by_year else table.iloc[-1].rename(measure)
    about = {"kind": "decomposition", "measure": measure, "start": first, "end": last, "dropped": dropped}
    answer.attrs = about | {"notes": notes + estimates.cautions()}
    return answer


class Splitter:
    """Decomposes the change between any two years. `dropped` lists the number of firms that each call excluded."""

    def __init__(self, estimates: Estimates, measure: str, method: str) -> None:
        self.estimates, self.measure, self.dropped = estimates, measure, list[int]()
        self._formula: Callable[[pd.DataFrame], dict[str, float]] = (
            _by_shares if method == "shares" else _melitz_polanec
        )
        operating = estimates.panel.data[is_operating(estimates.panel)]
        self._present = {year: pd.Index(firms) for year, firms in operating.groupby("year")["firm"]}

    def pairs(self, start: int, end: int) -> list[pd.DataFrame]:
        """Return tables of firms' values (x1, x2) and log sizes (size1, size2) in the two years.

        Productivity has a table for each industry. Markups have one table for all industries.
        """
        estimates, pairs, dropped = self.estimates, [], 0
        links = (estimates.linking(industry, start, end) for industry in estimates.industries)
        for rows in [estimates.rows] if self.measure == "markup" else [link.rows for link in links if link]:
            rows = rows[rows["year"].isin([start, end])].dropna(subset=[self.measure, "log_size"]).set_index("firm")
            one, two = (rows.loc[rows["year"] == year, [self.measure, "log_size"]] for year in (start, end))
            pair = pd.concat([one.set_axis(["x1", "size1"], axis=1), two.set_axis(["x2", "size2"], axis=1)], axis=1)
            gap = pair.isna().any(axis=1) & pair.index.isin(self._present[start]) & pair.index.isin(self._present[end])
            dropped += int(gap.sum())
            if pair.notna().all(axis=1).any():
                pairs.append(pair[~gap])
        self.dropped.append(dropped)
        if not pairs:
            raise RevprodError(
                f"No firm has an estimate from one fit in both {period_name(start)} and {period_name(end)}, so the "
                "change cannot be decomposed. Choose years that are closer together, or check that firms "
                "keep their ids."
            )
        return pairs

    def __call__(self, start: int, end: int) -> pd.Series:
        pairs = self.pairs(start, end)
        totals = [
            pd.Series([np.logaddexp.reduce(pair[size].dropna()) for pair in pairs]) for size in ("size1", "size2")
        ]
        return pd.DataFrame(map(self._formula, pairs)).mul((shares(totals[0]) + shares(totals[1])) / 2, axis=0).sum()


def _melitz_polanec(pair: pd.DataFrame) -> dict[str, float]:
    x1, x2, w1, w2 = pair["x1"], pair["x2"], shares(pair["size1"]), shares(pair["size2"])
    stays = x1.notna() & x2.notna()
    before, after = ((w * x)[stays].sum() / w[stays].sum() for w, x in ((w1, x1), (w2, x2)))
    within = (x2 - x1).mean()
    return {
        "total": (w2 * x2).sum() - (w1 * x1).sum(),
        "within": within,
        "reallocation": after - before - within,
        "entry": (w2 * (x2 - after))[~stays].sum(),
        "exit": (w1 * (before - x1))[~stays].sum(),
    }


def _by_shares(pair: pd.DataFrame) -> dict[str, float]:
    w1, w2 = shares(pair["size1"]), shares(pair["size2"])
    level = (w1 * pair["x1"]).sum()
    x1, x2 = pair["x1"] - level, pair["x2"] - level
    stays = x1.notna() & x2.notna()
    return {
        "total": (w2 * x2).sum(),
        "within": (w1 * (x2 - x1)).sum(),
        "market_share": (x1 * (w2 - w1)).sum(),
        "cross": ((x2 - x1) * (w2 - w1)).sum(),
        "net_entry": (w2 * x2)[~stays].sum() - (w1 * x1)[~stays].sum(),
    }
