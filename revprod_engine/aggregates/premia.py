"""Regressions that ask whether exporters, or any other group of firms, have higher markups or TFP."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from revprod_engine.aggregates.estimates import NOUNS, PRODUCTIVITIES, RATIOS, Analysis, Estimates
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.numerics.arrays import Floats, Ints
from revprod_engine.numerics.linear import within
from revprod_engine.numerics.threads import single_threaded
from revprod_engine.panel.inputs import require_distinct
from revprod_engine.panel.mapping import CATEGORY

MOST_CATEGORIES, FEWEST_FIRMS = 50, 10
OUTCOMES = {
    "markup": "The log markup",
    "tfp": "Log TFP",
    "tfpr": "Log TFPR",
    "demand_rank": "The demand rank",
    "markdown": "The log markdown",
}
_NO = ("no", "false", "n", "0")


def premia(
    result: Analysis,
    measure: Literal["markup", "tfp", "tfpr", "demand_rank", "markdown"],
    columns: Sequence[str] | str,
    *,
    firm_effects: bool = False,
) -> pd.DataFrame:
    """Regress a firm-level estimate, such as the log markup, on your own columns and year and industry effects.

    The coefficients are correlations, not causal effects. The standard errors are clustered by firm, and take the
    elasticities as known.

    Parameters
    ----------
    result : Result or GroupResults
        What `fit`, `by_group` or `by_window` returned, or `load` opened.
    measure : {"markup", "tfp", "tfpr", "demand_rank", "markdown"}
        The outcome. Only the revenue estimator gives revenue productivity (`tfpr`) and the demand rank. All but the
        demand rank enter in logs. The wage markdown needs a gross output fit and data on the cost of labor.
    columns : list of str
        Any columns of your table. A numeric column enters as it is. A text column becomes a set of dummies, and so does
        a numeric column if you write "i." before its name. The base category is "No" (or "False", "N" or "0") if there
        is one, and otherwise the most common category.
    firm_effects : bool
        Add firm fixed effects, so that only variation within firms is used.

    Returns
    -------
    pandas.DataFrame
        A row for each term: estimate, std_error, the 95% interval from lower to upper, and p_value. An estimate of 0.05
        is a markup or TFP about 5% higher. `plot` and `paper_table` take the table.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> table = rp.simulate("gross-output", seed=1).table
    >>> table["owner"] = table["firm"].mod(3).map({0: "Foreign", 1: "Local", 2: "Local"})
    >>> rp.premia(rp.OLSModel().fit(rp.read_panel(table)), "tfp", ["owner"]).index.tolist()
    ['owner=Foreign']
    """
    return Regression(Estimates.of(result), measure, columns, firm_effects).table()


class Regression:
    """A premium regression. `rows` is its sample, `columns` the user's columns, and `terms` the regressors."""

    def __init__(self, estimates: Estimates, measure: str, names: Sequence[str] | str, firm_effects: bool) -> None:
        names = [names] if isinstance(names, str) else list(dict.fromkeys(map(str, names)))
        if not names:
            raise RevprodError("Name at least one column of your table, such as a dummy for exporters.")
        self.estimates, self.measure, self.firm_effects = estimates, measure, firm_effects
        estimates.having(measure, tuple(OUTCOMES))
        rows, panel = estimates.rows.dropna(subset=measure), estimates.panel
        coded = {name: name.startswith(CATEGORY) and name not in panel.original_columns for name in names}
        columns = {name.removeprefix(CATEGORY * coded[name]): coded[name] for name in names}
        values = pd.DataFrame({name: panel.original(name, rows) for name in columns})
        usable = values.notna().all(axis=1) & ((rows[measure] > 0) | (measure != "markup"))
        self.rows, self.columns, self.left_out = rows[usable], values[usable], int((~usable).sum())
        if self.rows["firm"].nunique() < FEWEST_FIRMS:
            raise RevprodError(
                f"Fewer than {FEWEST_FIRMS} firms have an estimate and a value in all these columns. Use fewer columns."
            )
        self.bases: list[str] = []
        self.terms = pd.concat([self._terms(name, codes) for name, codes in columns.items()], axis=1)

    def _terms(self, name: str, codes: bool) -> pd.DataFrame:
        values = self.columns[name]
        if values.dtype == float and not codes:
            return values.to_frame(name)
        values = values.map(lambda value: f"{value:.10g}" if isinstance(value, float) else str(value))
        counts = values.value_counts().sort_index()
        if not 2 <= len(counts) <= MOST_CATEGORIES:
            raise RevprodError(
                f"Column {name!r} has {len(counts):,} categories among these firms, and may have from 2 to "
                f"{MOST_CATEGORIES}. If it should be numeric, look for a cell that contains text."
            )
        base = next((value for value in counts.index if value.lower() in _NO), counts.idxmax())
        self.bases.append(f"{name}={base}")
        return pd.DataFrame(
            {f"{name}={value}": (values == value).astype(float) for value in counts.index if value != base}
        )

    def _effects(self) -> dict[str, Ints]:
        rows, panel = self.rows, self.estimates.panel
        effects = {"year": rows["year"]}
        if len(self.estimates.industries) > 1:
            effects["industry"] = rows["industry"]
        elif panel.has("group") and panel.period_years is None:
            effects["industry"] = rows[["firm", "year"]].merge(panel.data[["firm", "year", "group"]], "left")["group"]
        if self.measure in PRODUCTIVITIES and len(self.estimates.parts) > len(self.estimates.industries):
            effects["window"] = rows["part"]  # each has its own level of TFP
        codes = {name: pd.factorize(values, use_na_sentinel=False)[0] for name, values in effects.items()}
        return {name: values for name, values in codes.items() if values.max() > 0 or name == "year"}

    def net_terms(self) -> Floats:
        """Return the regressors, divided by their standard deviations, with the fixed effects partialled out."""
        effects = list(self._effects().values())
        if self.firm_effects:
            effects.append(pd.factorize(self.rows["firm"])[0])
        terms = self.terms.to_numpy(float)
        return _absorb(terms / terms.std(axis=0), effects)

    def table(self) -> pd.DataFrame:
        from statsmodels.regression.linear_model import OLS  # here, because it is slow to import

        y, firms = self.rows[self.measure].to_numpy(), pd.factorize(self.rows["firm"])[0]
        effects, terms = self._effects(), self.terms.to_numpy(float)
        scale = np.where(terms.std(axis=0) > 0, terms.std(axis=0), 1.0)
        # Firm effects are nested in the clusters, and so cost no degree of freedom.
        absorbed = 1 + sum(int(codes.max()) for codes in effects.values())
        effects |= {"firm": firms} if self.firm_effects else {}
        both = _absorb(
            np.column_stack([np.log(y) if self.measure in RATIOS else y, terms / scale]), list(effects.values())
        )
        listed = in_a_sentence(effects)
        require_distinct(both[:, 1:].round(7), self.terms.columns.tolist(), f"given the {listed} effects")
        n, k, clusters = *terms.shape, int(firms.max()) + 1
        if n <= k + absorbed:
            raise RevprodError(f"There are only {n:,} rows for {k + absorbed:,} coefficients. Use fewer columns.")
        with single_threaded():
            options = {"groups": firms, "use_correction": False}
            fit = OLS(both[:, 0], both[:, 1:]).fit(cov_type="cluster", cov_kwds=options, use_t=True)
        errors = fit.bse * np.sqrt(clusters / (clusters - 1) * (n - 1) / (n - k - absorbed)) / scale
        slopes = fit.params / scale
        margin = stdtrit(clusters - 1, 0.975) * errors
        with np.errstate(divide="ignore", invalid="ignore"):
            p_value = 2 * stdtr(clusters - 1, -np.abs(slopes / errors))
        columns = {"estimate": slopes, "std_error": errors, "lower": slopes - margin, "upper": slopes + margin}
        table = pd.DataFrame(columns | {"p_value": p_value}, pd.Index(self.terms.columns, name="term"))
        table.attrs = {"kind": "premia", "measure": self.measure, "notes": self._notes(listed, clusters)}
        return table

    def _notes(self, effects: str, firms: int) -> list[Footnote]:
        sample = f"{len(self.rows):,} firm-years of {firms:,} firms"
        caveat = (
            "The coefficients are correlations, not causal effects. Standard errors are clustered by firm, and "
            "take the elasticities as known."
        )
        notes = [
            Footnote(
                "sample", f"{OUTCOMES[self.measure]} is regressed on these terms and {effects} effects, using {sample}."
            ),
            Footnote("method", caveat),
        ]
        if self.bases:
            notes.append(Footnote("base_categories", f"Categories are compared with {'; '.join(self.bases)}."))
        if self.left_out:
            why = "because a regressor is missing or the markup is not positive"
            text = f"{self.left_out:,} rows with {NOUNS[self.measure]} are left out, {why}."
            notes.append(Footnote("omitted_rows", text))
        if self.measure == "markdown":
            notes += self.estimates.markdown_notes()
        return notes + self.estimates.productivity_notes(self.measure) + self.estimates.cautions()


def _absorb(values: Floats, effects: list[Ints]) -> Floats:
    """Partial the fixed effects out of the columns, by subtracting each effect's group means until convergence."""
    for _ in range(10_000):
        before = values
        for codes in effects:
            values = within(values, codes)
        if np.abs(values - before).max() < 1e-11:
            return values
    raise RevprodError(
        "The fixed effects could not be partialled out, because too few firms move between industries. Omit "
        "the firm effects."
    )
