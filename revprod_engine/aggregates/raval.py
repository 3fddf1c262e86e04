"""Raval's (2023) test of whether labor and materials give the same markup."""

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from revprod_engine.aggregates.estimates import Analysis, Estimates
from revprod_engine.aggregates.premia import FEWEST_FIRMS
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.numerics.arrays import Floats
from revprod_engine.numerics.linear import within

BINS = 20
ROUNDING = 1e-9


def raval_test(result: Analysis) -> pd.DataFrame:
    """Test whether labor and materials give the same markup (Raval 2023).

    An input's markup is its elasticity over its share of revenue. The log markup from labor is regressed on that from
    materials, with industry-year effects. If both inputs are flexible, firms take input prices as given, and the
    technology is as estimated, the slope is 1. With Cobb-Douglas elasticities the slope depends only on the two shares,
    so the test cannot rank estimators.

    Parameters
    ----------
    result : Result or GroupResults
        A fit of gross output, to a panel that has a wage bill or a wage.

    Returns
    -------
    pandas.DataFrame
        One row, "slope". It has the `estimate`, its `std_error` clustered by firm, the 95% interval from `lower` to
        `upper`, the `p_value` for a slope of 1, the `correlation` of the two log markups net of the effects, and the
        numbers of `firms` and `rows`. `plot` and `paper_table` take the table.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> result = rp.OLSModel().fit(rp.simulate("realistic", seed=1, firms=300).panel)
    >>> bool(rp.raval_test(result).loc["slope", "p_value"] < 0.01)
    True
    """
    return raval_test_of(Estimates.of(result))


def raval_test_of(estimates: Estimates) -> pd.DataFrame:
    rows, left_out = net_markups(estimates)
    firms = pd.factorize(rows["firm"])[0]
    clusters = rows["firm"].nunique()
    freedom = len(rows) - rows["effect"].nunique() - 1
    x, y = rows[["materials", "labor"]].to_numpy().T
    if x.std() < ROUNDING:
        raise RevprodError(
            "Raval's test cannot be computed, because the markup from materials is the same for all the firms of an "
            "industry and year. Check that the cost of materials was not imputed from revenue."
        )
    slope = x @ y / (x @ x)
    scores = np.bincount(firms, x * (y - slope * x))
    error = np.sqrt(clusters / (clusters - 1) * (len(rows) - 1) / freedom * (scores @ scores)) / (x @ x)
    margin = stdtrit(clusters - 1, 0.975) * error
    columns = {
        "estimate": slope,
        "std_error": error,
        "lower": slope - margin,
        "upper": slope + margin,
        # The floor keeps rounding error from rejecting two markups that are identical.
        "p_value": 2 * stdtr(clusters - 1, -abs(slope - 1) / max(error, ROUNDING)),
        "correlation": slope * x.std() / y.std() if y.std() > ROUNDING else np.nan,
        "firms": clusters,
        "rows": len(rows),
    }
    table = pd.DataFrame(columns, pd.Index(["slope"], name="term"))
    table.attrs = {"kind": "raval", "bins": _bins(x, y), "notes": _notes(estimates, left_out)}
    return table


def net_markups(estimates: Estimates) -> tuple[pd.DataFrame, int]:
    """Return both log markups net of industry-year effects, and the number of firm-years that lack either."""
    parts = []
    for place, part in enumerate(estimates.parts):
        technology = part.result._technology
        if problem := technology.markdown_shortfall():
            raise RevprodError(f"Raval's test cannot be computed for this result. {problem}")
        rows = part.markets().join(technology.markups()).assign(part=place)
        parts.append(rows[rows["year"].isin(part.years)])
    rows = pd.concat(parts, ignore_index=True)
    complete = rows.dropna(subset=["materials", "labor"])
    effects = complete.groupby(["part", "industry", "year"]).ngroup().to_numpy()
    if (firms := complete["firm"].nunique()) < FEWEST_FIRMS or len(complete) < len(np.unique(effects)) + 2:
        raise RevprodError(
            f"Raval's test needs {FEWEST_FIRMS} firms with a positive elasticity and cost of both labor and materials, "
            f"including several in the same industry and year. There are {firms:,} such firms. Check the "
            "signs of the elasticities."
        )
    materials, labor = within(np.log(complete[["materials", "labor"]].to_numpy()), effects).T
    return complete.assign(materials=materials, labor=labor, effect=effects), len(rows) - len(complete)


def _bins(x: Floats, y: Floats) -> list[tuple[float, float]]:
    """Return the means of x and y in bins of equal size, for the binned scatterplot."""
    bins = np.array_split(np.lexsort((y, x)), min(BINS, len(x)))
    return [(float(x[rows].mean()), float(y[rows].mean())) for rows in bins]


def _notes(estimates: Estimates, left_out: int) -> list[Footnote]:
    lines = [
        "The log markup from labor is regressed on the log markup from materials, with industry-year effects (Raval "
        "2023). The p-value is for a slope of 1. The standard error is clustered by firm, and takes the elasticities "
        "as known.",
        "A rejection does not contradict a method that assumes that labor is predetermined.",
        "With Cobb-Douglas elasticities the slope depends only on the inputs' shares, so the test cannot "
        "rank estimators.",
    ]
    meaning = (
        "The slope is 1 if labor and materials measure the same markup. Otherwise the markup depends on which input is "
        "used, because of differences in technology, wage-setting power, costs of adjusting labor or measurement error."
    )
    notes = [Footnote("interpretation", meaning), *(Footnote("method", line) for line in lines)]
    if left_out:
        text = f"{left_out:,} rows are left out, because an elasticity or a cost is missing or not positive."
        notes.append(Footnote("omitted_rows", text))
    return notes + estimates.cautions()
