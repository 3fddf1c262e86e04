"""The firm-level estimates of a result, or of results by group, with each firm-year once."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Footnote
from revprod_engine.base.sentences import in_a_sentence
from revprod_engine.core.estimator import Result
from revprod_engine.core.grades import DOUBTFUL
from revprod_engine.core.groups import GroupResults
from revprod_engine.core.report import report_on
from revprod_engine.core.yearly import size_role, sizes_of
from revprod_engine.numerics.calendar import period_name
from revprod_engine.panel.labor import check_labor_share
from revprod_engine.panel.panel import Panel
from revprod_engine.panel.roles import KEYS, ROLES

Analysis = Result | GroupResults
PRODUCTIVITIES = ("tfp", "tfpr")  # their levels are not comparable between fits
AGGREGATE_MEASURES = ("markup", *PRODUCTIVITIES)
NOUNS = {"tfp": "TFP", "tfpr": "TFPR", "markup": "markups", "demand_rank": "demand ranks", "markdown": "markdowns"}
RATIOS = ("markup", "markdown")  # these are in levels, and enter regressions in logs


class Part(NamedTuple):
    """One fit, such as that of an industry or a window. Its TFP levels are not comparable with those of other fits."""

    label: str
    industry: str
    result: Result
    rows: pd.DataFrame  # firm, year, log_size and the measures, in an order that does not depend on ids
    years: set[int]  # the years whose estimates are taken from this fit
    fitted: set[int]  # all the years for which this fit has estimates
    middle: float

    def markets(self) -> pd.DataFrame:
        """Return the firm, year and industry of each row of the result's `firms`. A fit may pool several industries."""
        panel = self.result.panel
        keys = self.result.firms[list(KEYS)].reset_index(drop=True)
        if self.industry or not panel.has("group") or panel.period_years is not None:
            return keys.assign(industry=self.industry)
        groups = panel.data["group"].astype(object).fillna("No industry").to_numpy()
        return keys.assign(industry=groups[self.result._technology.places])


@dataclass(frozen=True, eq=False)
class Estimates:
    """The firm-level estimates of one or more fits, from which all the aggregates are computed."""

    source: Analysis
    parts: list[Part]

    @classmethod
    def of(cls, source: Analysis) -> "Estimates":
        if isinstance(source, Result):
            return cls(source, [_part("", "", source, None)])
        if not isinstance(source, GroupResults):
            raise RevprodError(
                f"A {type(source).__name__} is not a result. Pass the object that fit, by_group or by_window returns."
            )
        served = source.served_years(converged_only=True)
        parts = [_part(group, source.industry_of(group), source[group], years) for group, years in served.items()]
        if not parts:
            raise RevprodError(
                f"None of the {source.plural} converged, so there is nothing to aggregate. Try other settings."
            )
        return cls(source, parts)

    @property
    def panel(self) -> Panel:
        return self.source.panel

    @cached_property
    def rows(self) -> pd.DataFrame:
        """Each firm-year once, with its `part` and `industry`."""
        parts = (
            part.rows[part.rows["year"].isin(part.years)].assign(part=place, industry=part.industry)
            for place, part in enumerate(self.parts)
        )
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def industries(self) -> dict[str, list[Part]]:
        by_industry: dict[str, list[Part]] = {}
        for part in self.parts:
            by_industry.setdefault(part.industry, []).append(part)
        return by_industry

    @property
    def measures(self) -> list[str]:
        return [name for name in NOUNS if name in self.rows and self.rows[name].notna().any()]

    @property
    def aggregate_measures(self) -> list[str]:
        """The measures that have a meaningful mean, which demand ranks do not."""
        return [name for name in AGGREGATE_MEASURES if name in self.measures]

    @property
    def productivities(self) -> list[str]:
        return [name for name in PRODUCTIVITIES if name in self.measures]

    @cached_property
    def prefers_tfpr(self) -> bool:
        """Whether there is revenue productivity, and some fit's TFP is graded doubtful."""
        if "tfpr" not in self.measures:
            return False
        verdicts = (report_on(part.result).verdict() for part in self.parts)
        return any(verdict is not None and verdict["grade"].get("tfp") == DOUBTFUL for verdict in verdicts)

    def productivity_notes(self, *measures: str) -> list[Footnote]:
        """Return the footnotes on TFP and TFPR for a table of these measures."""
        notes = []
        if "tfpr" in measures:
            text = "TFPR is revenue productivity, which reflects a firm's price as well as its efficiency."
            notes.append(Footnote("method", text))
        if "tfp" in measures and self.prefers_tfpr:
            text = (
                "The estimates of firms' TFP are graded doubtful. Compare firms by revenue productivity (TFPR), "
                "which needs no estimate of their prices."
            )
            notes.append(Footnote("doubtful_tfp", text))
        return notes

    def markdown_notes(self) -> list[Footnote]:
        """Return the footnotes for a table of markdowns, or none if the result has no markdowns."""
        if "markdown" not in self.measures:
            return []
        meaning = (
            "The markdown is the markup from labor divided by that from materials. Above 1, labor is paid less than "
            "its marginal revenue product."
        )
        caveat = (
            "The markdown also reflects costs of adjusting labor, and its level is only as reliable as the ratio of "
            "the two elasticities."
        )
        notes = [Footnote("interpretation", meaning), Footnote("method", caveat)]
        if lacking := int(self.rows["markdown"].isna().sum()):
            text = f"{lacking:,} rows have no markdown, because an elasticity or a cost is missing or not positive."
            notes.append(Footnote("omitted_rows", text))
        return notes + self.labor_share_warnings()

    def labor_share_warnings(self) -> list[Footnote]:
        """Return any warnings on the units of the cost of labor, which a fit that does not use it has not checked."""
        doubts = check_labor_share(self.panel, self.panel.values("revenue"), "revenue")
        said = {note.code for part in self.parts for note in part.result.notes}
        return [Footnote("warning", f"Warning: {note.cause} {note.remedy}") for note in doubts if note.code not in said]

    def having(self, measure: str, allowed: tuple[str, ...] = AGGREGATE_MEASURES) -> pd.DataFrame:
        """Return the rows that have both this measure and a weight."""
        if measure not in allowed:
            raise RevprodError(f"The measure cannot be {measure!r}. Use {in_a_sentence(map(repr, allowed), 'or')}.")
        if measure == "markdown" and measure not in self.measures:
            problem = self.parts[0].result._technology.markdown_shortfall()
            otherwise = "The elasticity of labor or of materials is not positive, so use another method."
            raise RevprodError(f"This result has no markdown. {problem or otherwise}")
        if measure not in self.measures:
            raise RevprodError(f"This result has no {NOUNS[measure]}. Choose another measure, or use another method.")
        return self.rows.dropna(subset=[measure, "log_size"])

    def linking(self, industry: str, start: int, end: int) -> Part | None:
        """Return the industry's fit that covers both years, preferring the one centered nearest to `end`, or None."""
        both = [part for part in self.industries[industry] if start in part.fitted and end in part.fitted]
        return min(both, key=lambda part: (end not in part.years, abs(part.middle - end)), default=None)

    def year(self, given: Any, years: list[int], default: int) -> int:
        """Return the period that a user gives as, for example, 1984 or "2017Q1", or `default` if none is given."""
        names = {period_name(year): year for year in years} | {str(year): year for year in years}
        if given is not None and str(given).upper() not in names:
            listed = f"{period_name(years[0])} to {period_name(years[-1])}"
            raise RevprodError(f"There are no estimates for the year {given!r}. Choose one from {listed}.")
        return default if given is None else names[str(given).upper()]

    def weights_note(self) -> Footnote:
        return Footnote("method", f"Firms are weighted by their {ROLES[size_role(self.panel)].label.lower()}.")

    def cautions(self) -> list[Footnote]:
        """Return the warnings, and the notes on omitted groups, that apply to every table made from these estimates."""
        warnings = [
            {
                note.cause
                for note in part.result.all_notes()
                if note.level == "warning" and note.topic not in ("demand", "welfare")
            }
            for part in self.parts
        ]
        counts = Counter(cause for causes in warnings for cause in sorted(causes))
        common = {cause for cause, count in counts.items() if count > len(self.parts) / 2}
        lines = [Footnote("warning", f"Warning: {cause}") for cause in counts if cause in common]
        if isinstance(source := self.source, GroupResults):
            if others := sum(bool(causes - common) for causes in warnings):
                text = (
                    f"Warning: {others:,} of the {len(source):,} {source.plural} have warnings that are not shown here."
                )
                lines.append(Footnote("warning", text))
            failed = [group for group, result in source.items() if not result.converged]
            for groups, why in ((failed, "did not converge"), (list(source.skipped), "could not be estimated")):
                if groups:
                    some = "; ".join(groups[:5]) + ("; …" if len(groups) > 5 else "")
                    text = f"{len(groups):,} of the {source.plural} {why}, so the results omit them: {some}."
                    lines.append(Footnote("omitted_groups", text))
        return lines


def _part(label: str, industry: str, result: Result, years: set[int] | None) -> Part:
    firms = result._technology.with_markdown(result.firms)
    rows = firms[list(KEYS)].assign(log_size=sizes_of(result.panel, firms))
    rows = rows.assign(**{name: firms[name].to_numpy(float) for name in NOUNS if name in firms})
    if "markdown" in rows:  # a result's own column is negative if labor's elasticity is
        rows["markdown"] = rows["markdown"].where(rows["markdown"] > 0)
    numbers = [name for name in rows.columns if name not in KEYS]
    rows[numbers] = rows[numbers].where(np.isfinite(rows[numbers]))
    own = np.unique(rows["year"])
    middle = float(own[len(own) // 2])
    return Part(
        label,
        industry,
        result,
        rows.sort_values(["year", *numbers]),
        set(own.tolist()) if years is None else years,
        set(own.tolist()),
        middle,
    )


def shares(log_size: pd.Series) -> pd.Series:
    weights = (log_size - log_size.max()).transform(np.exp) if len(log_size) else log_size
    return weights / weights.sum()
