"""Statistical disclosure control: rules that blank or round the cells of a study that could disclose a firm.

Nearly every number is a total over a set of firm-years, or a ratio of totals. So a rule checks the set behind each
cell, and also the set by which it differs from any other that is published.
"""

from collections.abc import Callable, Hashable
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from revprod_engine.aggregates.decomposition import Splitter
from revprod_engine.aggregates.disclosure import FEWEST_FIRMS, Support, Vetting, around_quantile, significant
from revprod_engine.aggregates.estimates import PRODUCTIVITIES, Estimates, Part, shares
from revprod_engine.aggregates.industries import ALL, sample_levels
from revprod_engine.aggregates.isolation import isolating_terms
from revprod_engine.aggregates.misallocation import Cells
from revprod_engine.aggregates.premia import Regression
from revprod_engine.aggregates.raval import net_markups
from revprod_engine.aggregates.trends import weighted_paths
from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.core.yearly import log_size
from revprod_engine.panel.roles import KEYS, ROLES
from revprod_engine.report.findings import Findings
from revprod_engine.report.study import Request

BINS = 20
DIGITS = 4  # significant digits of a published number
COVERAGE_DECIMALS = 2
DECOMPOSITION_DECIMALS = 3
QUANTILES = {"p25": 0.25, "median": 0.5, "p75": 0.75}
_EXACT = ["firms", "rows", "year"]
_YEARLY = (
    *("firms", "revenue_covered", "weighted_markup", "cost_weighted_markup", "median_markup"),
    *(f"{measure}_{name}" for measure in PRODUCTIVITIES for name in ("growth", "change")),
)
_REALLOCATION = ("gain", "gain_untrimmed", "gain_higher_sigma", "sd_tfpr", "sd_tfpq")
_QUANTILE_NOTE = Footnote("method", f"A median or quartile is the mean of the {FEWEST_FIRMS} firms nearest to it.")


class DisclosureControl:
    """Blanks the cells of a study's tables. They must come in the study's order, since blanks carry over."""

    def __init__(self, found: Estimates, asked: Request) -> None:
        self.found = found
        self.asked = asked
        self.vetting = Vetting()
        self._top = found.rows["log_size"].max()
        self.rows = self._with_size(found.rows)
        self.levels = sample_levels(found)
        amounts = self.levels.drop(columns=["year", "industry"])
        if not self.vetting.passes("all", ALL, amounts):
            raise RevprodError(
                "Nothing can be exported, because even the whole sample has a variable that rests on fewer than "
                f"{FEWEST_FIRMS} firms or that two firms dominate. Use a broader sample, or leave out that variable."
            )
        self.cells = {str(name): own for name, own in amounts.groupby(self.levels["industry"], observed=True)}
        self.hidden_industries = self.vetting.withheld("sample", self.cells)
        self.hidden_parts = self._withheld_parts()
        self.hidden_years: set[Hashable] = set()
        self.hidden_steps: set[int] = set()  # years whose productivity growth rests on too few firms

    def apply(self, table: Findings) -> Findings:
        """Return the table with its disclosive cells blank.

        A kind of table with no rule raises, so none goes unchecked.
        """
        rules: dict[str, Callable[..., Findings]] = {
            "sample": self._sample,
            "trends": self._trends,
            "industries": self._industries,
            "windows": self._elasticities,
            "decomposition": self._decomposition,
            "premia": self._premia,
            "misallocation": self._misallocation,
            "misallocation_by_industry": self._misallocation_by_industry,
            "markdowns": self._markdowns,
            "raval": self._raval,
        }
        vetted = rules[table.attrs["kind"]](table)
        return _rounded(vetted) if isinstance(vetted, pd.DataFrame) else vetted

    def _with_size(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(size=np.exp(rows["log_size"] - self._top))

    def _amounts(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return each firm's contribution to the totals behind the weighted means.

        A firm may have TFP and no markup.
        """
        amounts = {name: rows["size"].where(rows[name].notna()) for name in self.found.aggregate_measures}
        if "markup" in amounts:
            amounts["markup_total"] = rows["size"] * rows["markup"]
            amounts["cost"] = rows["size"] / rows["markup"].where(rows["markup"] > 0)
        return rows[["firm"]].assign(**amounts)

    def _amounts_by(self, rows: pd.DataFrame, key: str) -> dict[Hashable, pd.DataFrame]:
        return dict(list(self._amounts(rows).groupby(rows[key])))

    def _without_hidden(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drop the rows of withheld industries, because even an industry's name may identify a single firm."""
        hidden = self.hidden_industries - ({table.attrs["whole"]} if len(table) == 1 else set())
        kept = table[~table.index.get_level_values("industry").isin(hidden)]
        return _counting_withheld(kept, "Industries", len(self.hidden_industries))

    # The sample

    def _sample(self, table: pd.DataFrame) -> pd.DataFrame:
        whole = table.attrs["whole"]
        everyone = self.levels.drop(columns=["year", "industry"])
        quantiles = []
        for (industry, variable), firms in zip(table.index, table["firms"], strict=True):
            rows = (everyone if industry == whole else self.cells[industry])[["firm", variable]].dropna()
            quantiles.append(_quantiles(rows, variable, firms))
        table[list(QUANTILES)] = quantiles
        for variable in everyone.columns.drop("firm"):
            # A standard deviation gives the sum of squares, which large firms dominate far more than they do the sum.
            squares = everyone[["firm"]].assign(square=(everyone[variable] / everyone[variable].max()) ** 2)
            for industry in self._withheld_with_total(f"sample, s.d. of {variable}", squares, whole):
                table.loc[(industry, variable), "sd"] = np.nan
        # Value added is revenue minus materials, so the three totals give the rows that lack one of them.
        identity = [ROLES[role].label for role in ("revenue", "materials", "value_added")]
        if set(identity) <= set(everyone.columns):
            incomplete = everyone[everyone[identity].isna().any(axis=1)]
            sizes = incomplete[["firm"]].assign(size=incomplete[identity].max(axis=1))
            for industry in self._withheld_with_total("sample, rows outside value added", sizes, whole):
                table.loc[table.index.isin([(industry, identity[-1])]), ["mean", "sd"]] = np.nan
        table.attrs["notes"] = [*table.attrs["notes"], _QUANTILE_NOTE]
        return self._without_hidden(table)

    def _withheld_with_total(self, name: str, amounts: pd.DataFrame, whole: str) -> set[Hashable]:
        """Return the industries, and perhaps the whole sample, whose total of these amounts must be blank."""
        blank: set[Hashable] = set() if self.vetting.conceals(name, whole, amounts) else {whole}
        if len(self.cells) == 1:
            return blank
        cells = {industry: amounts.loc[amounts.index.intersection(own.index)] for industry, own in self.cells.items()}
        if blank:  # with no total, one blank cell needs no other to protect it
            return blank | {
                industry for industry, own in cells.items() if not self.vetting.conceals(name, industry, own)
            }
        return self.vetting.withheld(name, cells, self.hidden_industries)

    # The trends

    def _trends(self, table: pd.DataFrame) -> pd.DataFrame:
        shown = [name for name in table.columns if name.removesuffix("_lower").removesuffix("_upper") in _YEARLY]
        table = table[shown].astype(float)
        self.hidden_years = self.vetting.withheld("trends", self._amounts_by(self.rows, "year"), self._repeated_years())
        blank = table.index.isin(self.hidden_years)
        self.hidden_steps = self._thin_steps(table.index.tolist())
        thin = table.index.isin(self.hidden_steps)
        if "median_markup" in table:
            years = dict(list(self.rows[["firm", "markup"]].dropna().groupby(self.rows["year"])))
            table["median_markup"] = pd.Series({year: _median(rows, "markup") for year, rows in years.items()})
            table.attrs["notes"] = [*table.attrs["notes"], _QUANTILE_NOTE]
            table.loc[self._markups_nearly_cover(table.index), table.columns.str.startswith("cost_weighted")] = np.nan
        table["revenue_covered"] = self._coverage(table["revenue_covered"])
        table.loc[blank] = np.nan
        table.loc[np.append(False, blank[:-1]) | thin, table.columns.str.contains("_growth")] = np.nan
        table.loc[np.logical_or.accumulate(thin) | blank[0], table.columns.str.contains("_change")] = np.nan
        return table

    def _repeated_years(self) -> set[Hashable]:
        """Return the years that repeat the one before except in a few firms, as when values are carried forward."""
        repeated: set[Hashable] = set()
        earlier = None
        for year, rows in self.rows.dropna(subset="size").groupby("year"):
            sizes = rows.set_index("firm")["size"]
            if earlier is not None:
                both = pd.concat([earlier, sizes], axis=1)
                changed = both[~np.isclose(both.iloc[:, 0], both.iloc[:, 1], rtol=1e-9, atol=0)].max(axis=1)
                differences = changed.rename("size").rename_axis("firm").reset_index()
                if len(changed) < len(both) / 2 and not self.vetting.conceals(
                    "trends, changes", str(year), differences
                ):
                    repeated.add(year)
                    continue
            earlier = sizes
        return repeated

    def _thin_steps(self, years: list[int]) -> set[int]:
        """Return the years whose productivity growth rests on too few firms.

        Growth uses only the industries in which one fit covers both years, and these may hold few of the year's firms.
        """
        found = self.found
        thin = set()
        for start, end in pairwise(years if len(found.parts) > 1 and found.productivities else []):
            links = [link for industry in found.industries if (link := found.linking(industry, start, end))]
            if links and not {start, end} & self.hidden_years:
                rows = pd.concat([link.rows[link.rows["year"].isin([start, end])] for link in links])
                if not self.vetting.passes("trends, growth", str(end), _sizes_at_ends(self._with_size(rows))):
                    thin.add(end)
        return thin

    def _coverage(self, covered: pd.Series) -> pd.Series:
        """Return the revenue coverage, blank where its complement would disclose the firms that have no estimate."""
        panel = self.found.panel
        known = self.rows.dropna(subset=self.found.aggregate_measures, how="all")
        everyone = self._with_size(panel.data[list(KEYS)].assign(log_size=log_size(panel)))
        estimated = pd.MultiIndex.from_frame(everyone[list(KEYS)]).isin(pd.MultiIndex.from_frame(known[list(KEYS)]))
        others = everyone[~estimated & (everyone["size"] > 0)]
        covered = covered.round(COVERAGE_DECIMALS)
        for year, rows in others.groupby("year"):
            visible = covered.get(year, 1) < 1  # otherwise the rounding hides them
            if visible and not self.vetting.conceals("trends, no estimate", str(year), rows[["firm", "size"]]):
                covered = covered.mask(covered.index == year)
        return covered

    def _markups_nearly_cover(self, years: pd.Index) -> np.ndarray:
        """Return the years in which a few firms of the sample have no markup.

        The cost-weighted markup is a ratio of total revenue to total cost. With the sample's totals it would give
        those firms' revenue: exactly if there is one year, and otherwise roughly, if they are large.
        """
        negligible = 0 if len(years) == 1 else 0.5 * 10**-COVERAGE_DECIMALS
        failing = []
        for year, rows in self.rows.groupby("year"):
            lacking = rows.loc[rows["markup"].isna(), ["firm", "size"]]
            visible = lacking["size"].sum() > negligible * rows["size"].sum()
            if visible and not self.vetting.conceals("trends, no markup", str(year), lacking):
                failing.append(year)
        return years.isin(failing)

    # The industries and their windows

    def _industries(self, table: pd.DataFrame) -> pd.DataFrame:
        rows = self.rows.assign(industry=self.rows["industry"].replace("", ALL))
        whole = table.index == table.attrs["whole"]
        growth = table.columns.isin([f"{measure}_growth" for measure in PRODUCTIVITIES])
        no_growth = set(self.hidden_industries)
        for column, year in (("first_markup", table.attrs["start"]), ("last_markup", table.attrs["end"])):
            cells = self._amounts_by(rows[rows["year"] == year], "industry")
            withheld = self.vetting.withheld(f"industries, {year}", cells, self.hidden_industries)
            no_growth |= withheld
            blank = table.index.isin(withheld) | (year in self.hidden_years)
            table.loc[blank, (table.columns == column) | growth] = np.nan
        if growth.any():  # an industry's growth runs between its own first and last years
            known = rows.dropna(subset=self.found.productivities)
            ends: dict[Hashable, pd.DataFrame] = {name: _sizes_at_ends(own) for name, own in known.groupby("industry")}
            blank = table.index.isin(self.vetting.withheld("industries, growth", ends, no_growth))
            table.loc[blank | (whole & bool(self.hidden_steps)), growth] = np.nan
        # An industry's elasticity is a mean over its windows, from which the published ones could be subtracted.
        others = ["firms", "rows", "revenue_share", "first_markup", "last_markup"]
        averaged = table.index.isin(
            [part.industry or ALL for part in self.found.parts if part.label in self.hidden_parts]
        )
        table.loc[averaged, ~table.columns.isin(others) & ~growth] = np.nan
        return self._without_hidden(table)

    def _withheld_parts(self) -> set[str]:
        """Return the fits whose elasticities rest on too few firms, or whose rows differ by too few from an earlier
        fit's.
        """
        hidden = set()
        for parts in self.found.industries.values():
            published: list[Part] = []
            for part in parts:
                sizes = self._with_size(part.rows)[["firm", "size"]]
                passes = self.vetting.passes("elasticities", part.label or ALL, sizes)
                overlapping = [earlier for earlier in published if earlier.fitted & part.fitted]
                if passes and all(self._differ_enough(earlier, part) for earlier in overlapping):
                    published.append(part)
                else:
                    hidden.add(part.label)
        return hidden

    def _differ_enough(self, earlier: Part, later: Part) -> bool:
        shared = list(earlier.fitted & later.fitted)
        rows = self._with_size(pd.concat([part.rows[~part.rows["year"].isin(shared)] for part in (earlier, later)]))
        return self.vetting.conceals("elasticities", f"{later.label} less {earlier.label}", rows[["firm", "size"]])

    def _elasticities(self, table: pd.DataFrame) -> pd.DataFrame:
        hidden = [
            part.label in self.hidden_parts or part.industry in self.hidden_industries for part in self.found.parts
        ]
        kept = table[~np.array(hidden)]
        return _counting_withheld(kept, "Windows", len(table) - len(kept))

    # The decompositions

    def _decomposition(self, parts: pd.Series) -> pd.Series:
        """Blank the parts of a decomposition that rest on too few survivors, entrants or exiters.

        The decomposition by shares treats entrants and exiters as one cell.
        """
        found = self.found
        measure, start, end = (parts.attrs[key] for key in ("measure", "start", "end"))
        years = [start, end]
        by_shares = self.asked.method == "shares"
        if by_shares or (measure != "markup" and len(found.parts) > len(found.industries)):
            years = [year for year in np.unique(found.having(measure)["year"]).tolist() if start <= year <= end]
        split = Splitter(found, measure, self.asked.method)
        steps = {step: pd.concat(split.pairs(*step)) for step in pairwise(years)}
        weights = pd.concat([_weights(pair, measure) for pair in steps.values()], ignore_index=True)
        old, new = weights["size1"].notna(), weights["size2"].notna()
        cells = {"survivors": weights[old & new], "entry": weights[~old], "exit": weights[~new]}
        if by_shares:
            moving = weights[~(old & new)]
            together = moving[["firm"]].assign(size=moving[["size1", "size2"]].sum(axis=1))
            cells = {"survivors": cells["survivors"], "net_entry": together}
        name = f"decomposition_{measure}"
        blank = self.vetting.withheld(name, cells)
        if "survivors" in blank:
            blank |= set(parts.index.drop("total"))
        thin = measure != "markup" and any(start < year <= end for year in self.hidden_steps)
        hidden = thin or not self.hidden_years.isdisjoint([start, end])
        if hidden or not Support.of(weights).passes or not self._conceals_dropped(name, parts, steps):
            blank |= {"total", "market_share" if by_shares else "reallocation"}  # the parts would add up to the total
        return parts.mask(parts.index.isin(blank)).round(DECOMPOSITION_DECIMALS)

    def _conceals_dropped(self, name: str, parts: pd.Series, steps: dict[tuple[int, int], pd.DataFrame]) -> bool:
        """Return whether the firms that the decomposition leaves out are concealed.

        Their contribution can be computed, as the difference between its total and the change in the trends.
        """
        measure, start, end = (parts.attrs[key] for key in ("measure", "start", "end"))
        path = weighted_paths(self.found)["weighted_markup" if measure == "markup" else f"{measure}_change"]
        if abs(path[end] - path[start] - parts["total"]) < 0.5 * 10**-DECOMPOSITION_DECIMALS:
            return True  # the rounding hides them
        rows = self.found.having(measure)
        rows = rows.assign(size=rows.groupby("year")["log_size"].transform(shares))
        dropped = [
            rows.loc[(rows["year"] == year) & ~rows["firm"].isin(pair.index[pair[side].notna()]), ["firm", "size"]]
            for step, pair in steps.items()
            for year, side in zip(step, ("size1", "size2"), strict=True)
        ]
        return self.vetting.conceals(name, "firms left out", pd.concat(dropped))

    # Misallocation, markdowns and Raval's test

    @cached_property
    def _hidden_gains(self) -> dict[str, set[tuple[Hashable, int]]]:
        """Return the industries and years to blank for each statistic of misallocation.

        None stands for all industries.
        """
        assert self.asked.misallocation is not None
        cells = Cells.of(self.found, self.asked.misallocation)
        amounts: dict[tuple[str, int], dict[str, pd.DataFrame]] = {}
        for cell, weight in zip(cells.computed, cells.frame()["revenue_share"], strict=True):
            ids = cell.part.result.firms["firm"].to_numpy()[cell.rows]
            for name, totals in cell.firms.contributions().items():
                amounts.setdefault((name, cell.year), {})[cell.industry] = (weight * totals).assign(
                    firm=ids[totals.index]
                )
        hidden: dict[str, set[tuple[Hashable, int]]] = {name: set() for name in _REALLOCATION}
        for (name, year), industries in amounts.items():
            label = f"misallocation, {name}, {year}"
            blank: set[Hashable] = set()
            if len(industries) > 1:  # the statistic for all of them is a weighted sum of these
                blank = self.vetting.withheld(label, industries, self.hidden_industries)
            passes = self.vetting.passes(label, ALL, pd.concat(industries.values()))
            if not passes or year in self.hidden_years or set(industries) <= self.hidden_industries:
                blank = {None, *industries}
            hidden[name] |= {(industry, year) for industry in blank}
        return hidden

    def _without_gains(self, table: pd.DataFrame, cells: list[tuple[Hashable, int]]) -> pd.DataFrame:
        """Blank the disclosive gains and their intervals, and drop the statistics that have no rule."""
        figures = table.columns.str.replace("_(lower|upper)$", "", regex=True)
        table = table.copy()
        for name, hidden in self._hidden_gains.items():
            table.loc[[cell in hidden for cell in cells], figures == name] = np.nan
        return table.loc[:, figures.isin(["firms", *_REALLOCATION])]

    def _misallocation(self, table: pd.DataFrame) -> pd.DataFrame:
        return self._without_gains(table, [(None, year) for year in table.index])

    def _misallocation_by_industry(self, table: pd.DataFrame) -> pd.DataFrame:
        cells = [(None if industry == table.attrs["whole"] else industry, year) for industry, year in table.index]
        return self._without_hidden(self._without_gains(table, cells))

    def _markdowns(self, table: pd.DataFrame) -> pd.DataFrame:
        rows = self.rows.dropna(subset=["markdown", "size"])
        amounts = rows[["firm", "size"]].assign(total=rows["size"] * rows["markdown"])
        blank = self.vetting.withheld("markdowns", dict(list(amounts.groupby(rows["year"]))), self.hidden_years)
        medians = {year: _median(own, "markdown") for year, own in rows[["firm", "markdown"]].groupby(rows["year"])}
        table = table[["firms", "weighted_markdown"]].astype(float).assign(median_markdown=pd.Series(medians))
        table.loc[table.index.isin(blank)] = np.nan
        table.attrs["notes"] = [*table.attrs["notes"], _QUANTILE_NOTE]
        return table

    def _raval(self, table: pd.DataFrame) -> pd.DataFrame:
        """Blank Raval's test if a few firms dominate its sums of squares and products, and drop the chart's bins."""
        rows = net_markups(self.found)[0]
        squares = rows[["materials", "labor"]] ** 2
        amounts = squares.assign(firm=rows["firm"], product=rows["materials"] * rows["labor"])
        if not self.vetting.passes("raval_test", "slope", amounts):
            table[table.columns.difference(_EXACT)] = np.nan
        table.attrs["bins"] = []
        return table

    # The regressions and the bins

    def _premia(self, table: pd.DataFrame) -> pd.DataFrame:
        """Drop the terms of a regression that could disclose a firm.

        A dummy compares two groups of firms, and both must pass the rules. No combination of terms may isolate a few
        firms.
        """
        regression = Regression(self.found, table.attrs["measure"], self.asked.premia, self.asked.firm_effects)
        name = f"premia_{regression.measure}"
        amounts = self.rows.loc[regression.rows.index, ["firm", "size"]]
        passing = []
        for term, values in regression.terms.items():
            if values.nunique() > 2:
                sides = [values != values.mode().iloc[0]]
            else:
                stem = str(term).partition("=")[0] + "="
                siblings = [each for each in regression.terms.columns if each.startswith(stem)] or [str(term)]
                categories = regression.terms[siblings].sum(axis=1)
                sides = [values == values.max(), categories == categories.min()]
            cells = {f"{term}, side {place}": amounts[side] for place, side in enumerate(sides, 1)}
            verdicts = [self.vetting.passes(name, *cell) for cell in cells.items()]
            passing.append(all(verdicts))
        isolating = isolating_terms(regression.net_terms(), pd.factorize(amounts["firm"])[0], np.array(passing))
        for term in regression.terms.columns[isolating]:
            self.vetting.record_isolating(name, term)
        kept = np.array(passing) & ~isolating
        return _counting_withheld(table[kept], "Terms", int((~kept).sum()))

    def bins(self) -> pd.DataFrame:
        """Return mean TFP and markups in as many bins of equal count as pass the rules, to replace a scatterplot."""
        rows = self.rows.dropna(subset=["tfp", "markup", "size"])
        rows = rows.assign(tfp=rows["tfp"] - rows.groupby("part")["tfp"].transform("mean"))
        rows = rows.sort_values(["tfp", "markup"])
        amounts = ["firm", "size", "markup"]
        bins: list[pd.DataFrame] = []
        for count in range(BINS, 0, -1):
            bins = [rows.iloc[part] for part in np.array_split(np.arange(len(rows)), count)]
            if all(Support.of(each[amounts]).passes for each in bins):
                break
        means = [
            (each["firm"].nunique(), each["tfp"].mean(), each["markup"].mean())
            for place, each in enumerate(bins, 1)
            if self.vetting.passes("markups_by_tfp", f"bin {place}", each[amounts])
        ]
        table = pd.DataFrame(means, columns=["firms", "tfp", "markup"])
        note = Footnote("method", "Firm-years are sorted by TFP, and cut into bins of equal count.")
        table.attrs = {"kind": "bins", "notes": [note, *self.found.productivity_notes("tfp")]}
        return _rounded(table)


def _quantiles(rows: pd.DataFrame, variable: str, firms: int) -> list[float]:
    """Return each of `QUANTILES` as a mean over firms, if enough firms lie beyond it."""
    nearest = {
        name: around_quantile(rows, variable, share)
        for name, share in QUANTILES.items()
        if min(share, 1 - share) * firms >= FEWEST_FIRMS
    }
    nearest = {name: near for name, near in nearest.items() if Support.of(near).passes}
    # The cell's total less the totals near its quantiles gives the total of the other rows.
    inside = [label for near in nearest.values() for label in near.index]
    if not Support.of(rows.drop(inside)).passes:
        nearest = {}
    return [nearest[name][variable].mean() if name in nearest else np.nan for name in QUANTILES]


def _median(rows: pd.DataFrame, name: str) -> float:
    nearest = around_quantile(rows, name, 0.5)
    return nearest[name].mean() if len(rows) >= 2 * FEWEST_FIRMS and Support.of(nearest).passes else np.nan


def _sizes_at_ends(rows: pd.DataFrame) -> pd.DataFrame:
    """Return each firm's size in the first and in the last year of these rows."""
    ends = {"first": rows["year"].min(), "last": rows["year"].max()}
    return rows[["firm"]].assign(**{name: rows["size"].where(rows["year"] == year) for name, year in ends.items()})


def _weights(pair: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Return each firm's share in each of two years, and its contribution to that year's weighted markup."""
    weights = {name: shares(pair[name]).to_numpy() for name in ("size1", "size2")}
    if measure == "markup":
        weights |= {f"total{year}": weights[f"size{year}"] * pair[f"x{year}"].to_numpy() for year in (1, 2)}
    return pd.DataFrame({"firm": pair.index, **weights})


def _rounded(table: pd.DataFrame) -> pd.DataFrame:
    names = table.select_dtypes("float").columns.difference(_EXACT)
    return table.assign(**{name: significant(table[name], DIGITS) for name in names})


def _counting_withheld(table: pd.DataFrame, noun: str, count: int) -> pd.DataFrame:
    if count:
        table.attrs["notes"] = [*table.attrs["notes"], Footnote("withheld", f"{noun} that are withheld: {count:,}.")]
    return table
