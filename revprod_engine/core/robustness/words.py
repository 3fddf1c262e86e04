"""The conclusions in words: a paragraph for a memo, and the lines that open a summary."""

import textwrap

import pandas as pd

from revprod_engine.base.sentences import upper_first
from revprod_engine.core.draws import FEWEST_DRAWS
from revprod_engine.core.robustness.alternatives import FALLBACK, FIRM_LEVEL, OWN, QUANTITIES
from revprod_engine.core.robustness.conclusions import DO_NOT_REPORT, REPORT, REPORT_RANGE, Evidence
from revprod_engine.numerics.calendar import period_name

NOT_SUPPORTED = {
    "markup_change": "a trend in markups",
    "pass_through": "an estimate of pass-through",
    "firm_markups": "a ranking of firms by markup",
    "firm_tfp": "estimates of individual firms' TFP and prices",
}
CHANGES = ("markup_change", "tfp_growth")
WIDTH = 116


class Words:
    """Writes the sentences that describe one set of conclusions."""

    def __init__(self, specifications: pd.DataFrame, conclusions: pd.DataFrame, evidence: Evidence) -> None:
        self.specifications = specifications
        self.rows = conclusions.to_dict("index")
        self.evidence = evidence
        self.has_intervals = "materials_lower" in specifications

    def paragraph(self) -> str:
        if (failure := self.evidence.failure) is not None:
            return " ".join([f"These estimates should not be reported. {failure}", *self._plausible_alternative()])
        return " ".join([self.tests(), *self.findings(), self.meaning_of_ranges(), *self.unsupported(), self.scale()])

    def _plausible_alternative(self) -> list[str]:
        """Return a sentence that names the first usable alternative to a baseline that failed, if there is one."""
        usable = self.specifications.drop([OWN, FALLBACK], errors="ignore").query("used")["label"]
        if usable.empty or self.evidence.failure is None or self.evidence.failure.topic == "data":
            return []
        return [f"The estimates are plausible if {_in_lower_case(usable.iloc[0])}."]

    def headline(self) -> str:
        """Return a sentence with the median markup and the cost of market power, as ranges if that is the advice."""
        markup, cost = self._brief("median_markup"), self._brief("welfare", "%")
        parts = [f"the median markup is {markup}"] if markup else []
        parts += [f"market power costs {cost} of revenue"] if cost else []
        sentence = ", and ".join(parts) or "these data do not support an estimate of markups or of their welfare cost"
        return upper_first(sentence)

    def tests(self) -> str:
        """Return a sentence on the outcome of the tests, and on the number of alternatives that were estimated."""
        failed, run = self.evidence.tests_failed, self.evidence.tests_run
        if not self.evidence.compares:
            return f"None of the model's {run} specification tests rejects at the 1% level."
        others = self.specifications.drop(OWN)
        used = int(others["used"].sum())
        faults = [f"fails {failed} of {run} specification tests"] if failed else []
        faults += ["is sensitive to a few outlying values"] if self.evidence.has_outliers else []
        faults += [] if run else ["cannot be tested on so small a sample"]
        sentence = f"The baseline model {' and '.join(faults)}, so we "
        if not used:
            return sentence + "tried alternative assumptions, and none gave usable estimates."
        sentence += f"also estimated it under {used} alternative {'sets' if used > 1 else 'set'} of assumptions"
        if unused := len(others) - used:
            sentence += f" ({unused} more gave no usable estimates)"
        return sentence + "."

    def alternatives(self) -> list[str]:
        """Return a sentence for the methods paragraph that names the specifications behind the ranges, if any."""
        others = self.specifications.drop(OWN).query("used")["label"]
        if not self.evidence.compares or others.empty:
            return []
        return [f"The alternative specifications are as follows: {'; '.join(map(_in_lower_case, others))}."]

    def findings(self) -> list[str]:
        """Return a sentence on each quantity that can be reported."""
        shown = _year(self.evidence.years.shown)
        sentences = []
        if self.reportable("materials"):
            sentences.append(f"The output elasticity of materials is {self._amount('materials')}.")
        if self.reportable("median_markup"):
            markup = self.rows["median_markup"]
            doubt = ", so we cannot rule out that the median firm prices at marginal cost"
            sentences.append(
                f"In {shown}, the median ratio of price to marginal cost is {self._amount('median_markup')}"
                f"{doubt if round(markup['low'], 2) <= 1 else ''}."
            )
        if self.reportable("welfare"):
            sentences.append(
                "The welfare cost of market power in that year, relative to marginal-cost pricing, is "
                f"{self._amount('welfare', '%')} of revenue."
            )
        return sentences + [self.trend(name) for name in ("markup_change", "tfp_growth") if self.reportable(name)]

    def trend(self, name: str) -> str:
        """Return a sentence on "markup_change" or "tfp_growth"."""
        if name == "tfp_growth":
            return f"The TFP of continuing firms {self._change(name, ' a year')}."
        first, last, _ = map(_year, self.evidence.years)
        return f"From {first} to {last}, the aggregate markup {self._change(name, '')}."

    def meaning_of_ranges(self) -> str:
        if not self.evidence.compares:
            if self.has_intervals:
                return f"The intervals are 95% bootstrap confidence intervals{self._draws()}."
            return "These are point estimates, with no allowance for sampling error."
        if self.has_intervals:
            return f"Each range spans the 95% bootstrap confidence intervals of these specifications{self._draws()}."
        return "Each range spans the point estimates of these specifications, and leaves out sampling error."

    def _draws(self) -> str:
        if not (reps := self.evidence.reps):
            return ""
        counted = self.specifications["used"] if self.evidence.compares else self.specifications.index == OWN
        failed = reps - int(self.specifications["draws"][counted].to_numpy().min(initial=reps))
        words = f", from {reps:,} replications" + (f", of which up to {failed:,} failed" if failed else "")
        return words + (", which is too few for 95% coverage" if reps - failed < FEWEST_DRAWS else "")

    def unsupported(self) -> list[str]:
        names = [name for name in NOT_SUPPORTED if not self.reportable(name)]
        if self.evidence.years.first == self.evidence.years.last:  # a trend was not estimated at all
            names.remove("markup_change")
        if not names:
            return []
        either = _either([NOT_SUPPORTED[name] for name in names])
        advice = ["Firms should be compared by revenue productivity (TFPR) instead."] if "firm_tfp" in names else []
        return [f"The data do not support {either}.", *advice]

    def years(self) -> str:
        first, last, shown = map(_year, self.evidence.years)
        changes = f" Changes run from {first} to {last}." if first != last else ""
        return f"The median markup and the cost of market power cover all firms in {shown}.{changes}"

    def scale(self) -> str:
        return f"All estimates assume {self._returns()}, which cannot be tested with revenue data."

    def _returns(self) -> str:
        scale = self.evidence.returns_to_scale
        return "constant returns to scale" if scale == 1 else f"returns to scale of {scale:g}"

    def reportable(self, name: str) -> bool:
        return bool(self.rows[name]["advice"] != DO_NOT_REPORT)

    def _texts(self, name: str, sign: int = 1) -> tuple[str, str, str]:
        """Return the formatted estimate and the ends of its range, after multiplying them by `sign`."""
        row = self.rows[name]
        ends = sorted([sign * row["low"], sign * row["high"]])
        estimate, low, high = (_number(value, name) for value in (sign * row["estimate"], *ends))
        return estimate, low, high

    def _brief(self, name: str, unit: str = "") -> str:
        """Return the range or the estimate, as advised, or an empty string if the quantity should not be reported."""
        estimate, low, high = (text + unit for text in self._texts(name))
        if not self.reportable(name):
            return ""
        return f"{low} to {high}" if self.rows[name]["advice"] == REPORT_RANGE else estimate

    def _amount(self, name: str, unit: str = "", sign: int = 1) -> str:
        estimate, low, high = (text + unit for text in self._texts(name, sign))
        if self.rows[name]["advice"] == REPORT_RANGE:
            return f"between {low} and {high}"
        if low == high:
            return estimate
        return f"{estimate} ({'range' if self.evidence.compares else 'interval'} {low} to {high})"

    def _change(self, name: str, period: str) -> str:
        """Describe a change. Its direction is stated only if both ends of the rounded range have the same sign."""
        low, high = (round(self.rows[name][end], QUANTITIES[name].digits) for end in ("low", "high"))
        if low > 0:
            return f"rose by {self._amount(name, '%')}{period}"
        if high < 0:
            return f"fell by {self._amount(name, '%', -1)}{period}"
        _, lower, upper = self._texts(name)
        if lower == upper:
            return "did not change"
        return f"changed by between {lower}% and {upper}%{period}, so the direction of the change is not established"

    def labels(self) -> dict[str, str]:
        """Return each quantity's label, with the years to which it refers."""
        first, last, shown = map(_year, self.evidence.years)
        labels = {name: quantity.label for name, quantity in QUANTITIES.items()}
        labels["median_markup"] += f" in {shown}"
        labels["welfare"] = f"Cost of market power in {shown} (% of all firms' revenue)"
        labels["markup_change"] = f"Change in the aggregate markup, {first} to {last} (%)"
        return labels

    def advice(self) -> list[tuple[str, str, str, str]]:
        """Return the label, baseline estimate, range and advice of each quantity that can be reported."""
        rows = []
        for name in filter(self.reportable, QUANTITIES):
            estimate, low, high = self._texts(name)
            span = f"{low} to {high}" if self.evidence.compares or low != high else ""
            row = self.rows[name]
            advice = row["advice"].capitalize()
            if row["advice"] == REPORT and span and name in CHANGES and row["low"] < 0 < row["high"]:
                advice = "Report as about zero"
            rows.append((self.labels()[name], estimate, span, advice))
        return rows

    def prohibitions(self) -> list[str]:
        """Return sentences that say which quantities should not be reported, and why."""
        labels = {name: f"The {_in_lower_case(each.label.partition(' (')[0])}" for name, each in QUANTITIES.items()}
        labels |= FIRM_LEVEL
        subjects: dict[str, list[str]] = {}
        for name, label in labels.items():
            if not self.reportable(name):
                subjects.setdefault(self.rows[name]["reason"], []).append(_in_lower_case(label))
        return [f"Do not report {_either(listed)}. {reason}" for reason, listed in subjects.items()]

    def lines(self) -> list[str]:
        """Return the advice on each quantity as lines for a terminal."""
        if self.evidence.failure is not None:
            return textwrap.wrap(self.paragraph(), WIDTH)
        rows = self.advice()
        has_ranges = any(span for _, _, span, _ in rows)
        table = [("", "Estimate", "Range", "Advice"), *rows]
        width = max(len(row[0]) for row in table)
        lines = textwrap.wrap(self.tests(), WIDTH)
        for label, value, span, advice in table:
            middle = f"{value:>8}  {span:>13}" if has_ranges else f"{value:>8}"
            lines.append(f"{label:<{width}}  {middle}  {advice}")
        for sentence in self.prohibitions():
            lines += textwrap.wrap(sentence, WIDTH, subsequent_indent="  ")
        return lines + textwrap.wrap(f"{self.meaning_of_ranges()} {self.scale()}", WIDTH)


def _either(items: list[str]) -> str:
    return " or ".join(items) if len(items) < 3 else f"{', '.join(items[:-1])}, or {items[-1]}"


def _in_lower_case(label: str) -> str:
    return label if label.startswith("TFP") else label[0].lower() + label[1:]


def _number(value: float, name: str) -> str:
    return f"{value:z.{QUANTITIES[name].digits}f}".replace("-", "−")


def _year(period: int) -> str:
    """Return the name of a year. Simulated years, which are numbered from 1, read as "year 3"."""
    return f"year {period}" if period < 1000 else period_name(period)
