"""Summaries as plain text, and as the HTML that a notebook shows."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from revprod_engine.base.labels import describe
from revprod_engine.base.notes import Note

MORE = "For the tests, the diagnostics and every note, add --verbose or call summary(verbose=True)."


def aligned(values: pd.Series | pd.DataFrame, style: str = ".4f", missing: str = "nan") -> list[str]:
    """Return an aligned line of text for each row, starting with its label. A table also gets a line of headings."""
    if values.empty:
        return []
    rows = [
        (describe(str(name)), [missing if math.isnan(value) else f"{value:{style}}" for value in row])
        for name, row in zip(values.index, pd.DataFrame(values).to_numpy(float), strict=True)
    ]
    if isinstance(values, pd.DataFrame):
        rows.insert(0, ("", [str(name).replace("_", " ") for name in values.columns]))
    width = max(len(label) for label, _ in rows)
    return ["  ".join([label.ljust(width), *(cell.rjust(10) for cell in cells)]) for label, cells in rows]


def counted(reasons: pd.Series) -> list[str]:
    """Return lines with the five most common reasons and their counts, and the count of all other reasons."""
    counts = reasons.value_counts()
    rest = [f"{counts.iloc[5:].sum():>9,}  other reasons"] if len(counts) > 5 else []
    return [f"{count:>9,}  {reason}" for reason, count in counts.iloc[:5].items()] + rest


def noted(notes: Iterable[Note]) -> list[str]:
    return [f"{note.level.capitalize()}: {note}" for note in notes]


def joined(sections: Mapping[str, list[str]]) -> str:
    """Join the sections into one text, with each title above its indented lines. Empty sections are omitted."""
    return "\n\n".join("\n  ".join([title, *lines]) for title, lines in sections.items() if lines)


def note_table(notes: Iterable[Note]) -> pd.DataFrame:
    rows = [(note.level, note.topic, note.cause, note.remedy, note.code) for note in notes]
    return pd.DataFrame(rows, columns=["level", "topic", "cause", "remedy", "code"])


def html_summary(title: str, table: pd.DataFrame, notes: Iterable[Note | str]) -> str:
    """Return a table of labeled statistics and its notes as HTML, with all text escaped."""
    cells = table.rename(index=describe).rename_axis(index=None).to_html(float_format="{:.4f}".format, na_rep="–")
    lines = (note if isinstance(note, str) else noted([note])[0] for note in notes)
    items = "".join(f"<li>{html.escape(line)}</li>" for line in lines)
    # The classes keep MathJax from reading a user's dollar signs as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{html.escape(title)}</b>{cells}<ul>{items}</ul></div>'


def adding_up(parts: Sequence[float], digits: int) -> list[float]:
    """Round the parts so that they sum to their rounded total, adjusting those nearest to a rounding boundary."""
    unit = 10.0**-digits
    rounded = [round(part, digits) for part in parts]
    if not math.isfinite(total := sum(parts)):
        return rounded
    gap = round((round(total, digits) - sum(rounded)) / unit)
    step = math.copysign(unit, gap)
    for place in sorted(range(len(parts)), key=lambda place: (rounded[place] - parts[place]) * step)[: abs(gap)]:
        rounded[place] = round(rounded[place] + step, digits)
    return rounded
