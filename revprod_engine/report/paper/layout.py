"""The columns, rows and footnote of a table that compares runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from revprod_engine.base.labels import describe
from revprod_engine.core.checked import CheckedResult
from revprod_engine.core.estimator import Result
from revprod_engine.report.paper.cells import Cell, Row

NO_ANSWER = "n/a"


@dataclass(frozen=True)
class Column:
    """The estimates, standard errors and warnings of one run."""

    label: str
    estimates: Mapping[str, float]
    errors: Mapping[str, float]  # empty without a bootstrap or analytic standard errors
    n: int
    draws: str
    converged: bool
    warnings: tuple[str, ...]
    sets: Mapping[str, str] = field(default_factory=dict)  # ranges that stand in place of standard errors
    untested: tuple[str, ...] = ()  # the kinds of estimate that no test covers, and why
    analytic: str = ""  # the kind of the standard errors, if they are not a bootstrap's

    @classmethod
    def of(cls, label: str, result: Result) -> "Column":
        boot, robust = result.bootstrap, result._robust_intervals()
        kinds = result._kinds().values() if isinstance(result, CheckedResult) else ()
        analytic = result._analytic_errors_in_use()
        errors = boot.std_errors if boot else pd.Series(dtype=float)
        if analytic is not None:
            errors = analytic.std_errors.dropna()
        return cls(
            label,
            {str(name): float(value) for name, value in result.statistics().items()},
            {str(name): float(value) for name, value in errors.items()},
            result.n,
            f"{len(boot.draws):,} of {boot.reps:,}" if boot else "",
            result.converged,
            tuple(note.cause for note in result.reported_notes() if note.level == "warning"),
            {} if robust is None else {str(name): _range(*ends) for name, ends in robust.iterrows()},
            tuple(f"{kind.title}. {kind.untested}" for kind in kinds if kind.untested),
            "" if analytic is None else analytic.kind,
        )

    @property
    def heading(self) -> str:
        return self.label if self.converged else f"{self.label} †"


def _range(lower: float, upper: float) -> str:
    return f"[{lower:z.2f}; {upper:z.2f}]" if math.isfinite(lower) else "[empty]"


def _figure(value: float | None, form: str = "{}") -> Cell:
    """Return a number's cell, which is blank for None. It has three decimals, or more if it would round to 0."""
    if value is None:
        return Cell(None, "")
    decimals = 1 - math.floor(math.log10(abs(value))) if 1e-6 <= abs(value) < 5e-4 else 3
    text = f"{value:z,.{decimals}f}".replace("-", "−") if math.isfinite(value) else NO_ANSWER
    return Cell(value, form.format(text))


def _error(column: Column, name: str) -> Cell:
    if not math.isfinite(column.estimates.get(name, math.nan)):
        return Cell(None, "")
    if name in column.sets:
        return Cell(None, column.sets[name].replace("-", "−"))
    return _figure(column.errors.get(name), "({})")


def body(columns: Sequence[Column], statistics: Sequence[str]) -> list[Row]:
    """Return a row for each estimate with its standard error below, and then the number of observations."""
    rows = []
    for name in statistics:
        label = describe(name)
        rows.append(Row("estimate", [Cell(label, label), *(_figure(column.estimates.get(name)) for column in columns)]))
        errors = [_error(column, name) for column in columns]
        if any(error.text for error in errors):
            rows.append(Row("error", [Cell(None, ""), *errors]))
    counts = [Cell(column.n, f"{column.n:,}") for column in columns]
    return [*rows, Row("count", [Cell("Observations", "Observations"), *counts])]


def texts(row: Row) -> list[str]:
    """Return the numbers of a row as text, with a hyphen for the minus sign, so that programs can parse them."""
    return [cell.text.replace("−", "-") for cell in row.cells[1:]]


def joined_cells(rows: Sequence[Row]) -> list[tuple[str, list[str]]]:
    """Return each row's label and texts, with a standard error in the cell of its estimate: "0.400 (0.006)"."""
    lines: list[tuple[str, list[str]]] = []
    for row in rows:
        if row.kind == "error":
            label, estimates = lines.pop()
            lines.append((label, [" ".join(pair).strip() for pair in zip(estimates, texts(row), strict=True)]))
        else:
            lines.append((row.cells[0].text, texts(row)))
    return lines


def footnote(columns: Sequence[Column], statistics: Sequence[str], skipped: Mapping[str, str]) -> list[str]:
    """Return the lines of the footnote: how to read the table, and every warning about its estimates."""

    def said_of(sayings: Sequence[Sequence[str]]) -> list[tuple[str, str]]:
        """Return each distinct remark once, with the runs that it applies to."""
        labels: dict[str, list[str]] = {}
        for column, own in zip(columns, sayings, strict=True):
            for saying in dict.fromkeys(own):
                labels.setdefault(saying, []).append(column.label)
        return [(text, f" ({'; '.join(runs)})" if len(runs) < len(columns) else "") for text, runs in labels.items()]

    draws = [f"{text}{runs}" for text, runs in said_of([[column.draws] if column.draws else [] for column in columns])]
    kinds = said_of([[column.analytic] if column.analytic else [] for column in columns])
    lines = [f"Standard errors{runs}, in parentheses, are {kind}." for kind, runs in kinds]
    if draws:
        subject = "The other standard errors" if kinds else "Standard errors, in parentheses,"
        lines.append(f"{subject} are from a bootstrap that resamples firms. Replications used: {', '.join(draws)}.")
    if not lines:
        lines.append("There are no standard errors, because no bootstrap was run.")
    elif kinds and (bare := [column.label for column in columns if not (column.analytic or column.draws)]):
        lines.append(f"These columns have no standard errors, because no bootstrap was run: {'; '.join(bare)}.")
    if any(name in column.sets for column in columns for name in statistics):
        lines.append("Brackets give the bounds of a 95% confidence set that is robust to weak instruments.")
    if any(NO_ANSWER in text for row in body(columns, statistics) for text in texts(row)):
        lines.append(f"{NO_ANSWER}: the statistic could not be computed in that run.")
    if failed := [column.label for column in columns if not column.converged]:
        lines.append(f"† Did not converge: {'; '.join(failed)}.")
    lines += [f"Warning{runs}: {text}" for text, runs in said_of([column.warnings for column in columns])]
    lines += [f"Untested{runs}: {text}" for text, runs in said_of([column.untested for column in columns])]
    return lines + [f"Not estimated ({group}): {reason}" for group, reason in skipped.items()]
