"""The classes that `robustness` returns."""

import html
import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd

from revprod_engine.base.notes import Note
from revprod_engine.base.settings import Settings
from revprod_engine.core.draws import Bootstrap
from revprod_engine.core.robustness.alternatives import (
    FALLBACK,
    OWN,
    QUANTITIES,
    WITHOUT_OUTLIERS,
    Alternatives,
    Specification,
)
from revprod_engine.core.robustness.conclusions import DO_NOT_REPORT, Evidence, conclude, estimate_all
from revprod_engine.core.robustness.words import Words
from revprod_engine.core.text import joined

TITLE = "What can be reported"
QUICK_ROWS = 40_000  # the analysis of this many rows takes a few seconds. Each fit counts as `FIT_ROWS` extra rows.
FIT_ROWS = 4_000
ASK = (
    "The robustness analysis was skipped because it is slow on this much data. To run it, call "
    "rp.robustness(result) or add --robustness."
)


def is_quick(rows: int, fits: int = 1) -> bool:
    """Return whether the data are small enough for summaries and reports to run the robustness analysis by default."""
    return rows + FIT_ROWS * fits <= QUICK_ROWS


@dataclass(frozen=True, eq=False, repr=False)
class Robustness:
    """The main estimates under each set of assumptions, with advice on what to report.

    `robustness` returns this object. Print it to see the advice, or pass it to `paper_table` or `plot`.

    Attributes
    ----------
    specifications : pandas.DataFrame
        A row for each fit, with its `label` and five quantities: `materials` (the elasticity), `median_markup`,
        `markup_change` (of the aggregate markup, in % from the first year to the last), `tfp_growth` (of continuing
        firms, in % a year) and `welfare` (the cost of market power, in % of all firms' revenue). `used` says whether
        the row counts toward the ranges, and `reason` explains any exclusion. With bootstrap draws, each quantity has
        its 95% limits in columns that end in `_lower` and `_upper`, and `draws` is the number of successful draws.
    models : mapping of str to Model
        The model that estimates each specification. Some specifications, such as dropping outliers, have none.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> panel = rp.simulate("realistic", seed=1, firms=300, capital_error=0.3, labor_error=0.3).panel
    >>> robust = rp.robustness(rp.RevenueModel(year="joint", preset="auto").fit(panel))
    >>> robust.conclusions["advice"]["materials"]
    'report the range'
    """

    specifications: pd.DataFrame
    models: Mapping[str, Settings]
    _evidence: Evidence = field(repr=False)
    _fitted: tuple[Specification, ...] = field(repr=False)

    def __repr__(self) -> str:
        return joined({TITLE: self._lines()})

    def _lines(self) -> list[str]:
        return self._words.lines()

    def _repr_html_(self) -> str:
        return f"{self._paragraph_html()}{self.conclusions.to_html()}"

    def _paragraph_html(self) -> str:
        return f'<p class="tex2jax_ignore mathjax_ignore">{html.escape(self.paragraph())}</p>'

    @cached_property
    def conclusions(self) -> pd.DataFrame:
        """A row for each quantity: the baseline `estimate`, the range from `low` to `high`, `advice` and a `reason`.

        The advice is "report", "report the range" or "do not report". Besides the five quantities, there are rows for
        `pass_through`, `firm_markups`, `firm_tfp` and `firm_prices`.
        """
        return conclude(self.specifications, self._evidence)

    def paragraph(self) -> str:
        """Return the conclusions as a paragraph of plain English, suitable for a memo."""
        return self._words.paragraph()

    @cached_property
    def _words(self) -> Words:
        return Words(self.specifications, self.conclusions, self._evidence)


def compare_specifications(alternatives: Alternatives, bootstrap: Bootstrap | None) -> Robustness:
    """Fit every specification. If no test rejects, the result's own `bootstrap` gives its confidence intervals."""
    specifications, table = estimate_all(alternatives)
    evidence = Evidence.of(alternatives, WITHOUT_OUTLIERS in specifications)
    if not evidence.tests_run and FALLBACK in table.index and evidence.failure is None:
        cause = "The sample is too small to test the model, or to estimate it with differences in firms' technology."
        evidence = evidence._replace(failure=Note("data", cause, "Add firms or years.", code="too_small_to_test"))
    if bootstrap is not None and not evidence.compares:
        names = {name: name for name in QUANTITIES} | {"welfare": "overall_all_firms"}
        limits = bootstrap.only(pd.Index(list(names.values()))).conf_int().set_axis(list(names))
        for name in names:
            table.loc[OWN, [f"{name}_lower", f"{name}_upper"]] = limits.loc[name].to_numpy()
    models = {each.name: each.model for each in specifications if each.model is not None}
    return Robustness(table, models, evidence, tuple(specifications))


@dataclass(frozen=True, eq=False, repr=False)
class GroupRobustness(Mapping[str, Robustness]):
    """A mapping from each industry to its `Robustness`. `robustness` returns this object for results by group.

    Attributes
    ----------
    results : mapping of str to Robustness
        The robustness analysis of each industry that was estimated.

    Examples
    --------
    >>> import revprod_engine as rp
    >>> table = rp.simulate("realistic", seed=1, years=6).table
    >>> table["industry"] = table["firm"].mod(2).map({0: "Food", 1: "Metals"})
    >>> robust = rp.robustness(rp.by_group(rp.HeterogeneityModel(), rp.read_panel(table)))
    >>> robust.conclusions.index.names
    FrozenList(['group', 'quantity'])
    """

    results: Mapping[str, Robustness]

    def __getitem__(self, group: str) -> Robustness:
        return self.results[group]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        return joined({TITLE: self._lines()})

    @property
    def specifications(self) -> pd.DataFrame:
        """Every industry's `specifications`, indexed by group and specification."""
        return pd.concat({group: each.specifications for group, each in self.items()}, names=["group"])

    @property
    def conclusions(self) -> pd.DataFrame:
        """Every industry's `conclusions`, indexed by group and quantity."""
        return pd.concat({group: each.conclusions for group, each in self.items()}, names=["group"])

    def paragraph(self) -> str:
        """Return a paragraph for each industry, starting with the industry's name."""
        return "\n\n".join(f"{group}: {each.paragraph()}" for group, each in self.items())

    def _ranges(self) -> pd.DataFrame:
        """Return each industry's ranges as text. A quantity that should not be reported is blank."""
        rows = {}
        for group, each in self.items():
            advice = each.conclusions["advice"]
            ends = {name: dict.fromkeys(each._words._texts(name)[1:]) for name in QUANTITIES}
            rows[group] = {
                quantity.label: "" if advice[name] == DO_NOT_REPORT else " to ".join(ends[name])
                for name, quantity in QUANTITIES.items()
            }
        return pd.DataFrame.from_dict(rows, orient="index")

    def _remarks(self) -> list[str]:
        """Return a note that explains `_ranges`, and one for each industry in which nothing should be reported."""
        failed = {group: each for group, each in self.items() if each._evidence.failure is not None}
        remarks = [f"{group}: {each.paragraph()}" for group, each in failed.items()]
        draws = any(each._words.has_intervals for each in self.values())
        spans = "the 95% confidence intervals" if draws else "the point estimates"
        return [
            f"Where the baseline model is in doubt, a range spans {spans} of the alternative specifications. "
            "A blank marks an estimate that should not be reported.",
            *remarks,
        ]

    def _lines(self) -> list[str]:
        remarks = (line for remark in self._remarks() for line in textwrap.wrap(remark, 116, subsequent_indent="  "))
        short = ["Materials elasticity", "Median markup", "Markup change (%)", "TFP growth (%)", "Welfare cost (%)"]
        return [*self._ranges().set_axis(short, axis=1).to_string().splitlines(), *remarks]


AnyRobustness = Robustness | GroupRobustness
