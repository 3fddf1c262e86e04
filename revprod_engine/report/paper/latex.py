"""LaTeX in plain ASCII, which needs booktabs and no other package, font or encoding."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from revprod_engine.report.paper.cells import Cell, Table

_GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρςστυφχψωΓΔΘΛΞΠΣΥΦΨΩϕϵ∂≤≥≠≈×÷±·∞→′",
        re.findall(
            r"\w+",
            "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau "
            "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega phi epsilon "
            "partial leq geq neq approx times div pm cdot infty to prime",
        ),
        strict=True,
    )
)
_SIGNS = {
    **{char: f"$\\{name}$" for char, name in _GREEK.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{char: f"\\{char}" for char in "#$%&_{}"},
    **{char: f"{{{char}}}" for char in "[]*'`"},  # braces keep these from a preceding \\, and out of ligatures
    **{char: f"${char}$\\allowbreak{{}}" for char in "<>|"},
    **{char: f"\\{name}{{}}" for char, name in zip("øØłŁı§", "oOlLiS", strict=True)},
    **{"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "đ": "d", "Đ": "D"},
    **{"\\": r"$\backslash$", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", '"': r"\texttt{\char34}"},
    **{"-": "-{}", "–": "--{}", "—": "---{}", "−": "$-$", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}"},
    **{"²": "$^2$", "³": "$^3$", "°": r"$^\circ$", "†": r"$\dagger$", "£": r"\pounds{}", "€": r"\texteuro{}"},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327\u0328",
        "`'^~=u.\"rHvdccc",
        strict=True,
    )
)
_SIDES = {"l": "raggedright", "c": "centering", "r": "raggedleft"}
_SUBSCRIPTED = re.compile(r"\(\$\\theta\$([a-z])\)")


def escape(text: str) -> str:
    """Escape text for LaTeX. A letter that pdflatex has no font for is printed as its code, such as [U+4E2D]."""
    letters = "".join(_letter(char) for char in unicodedata.normalize("NFC", " ".join(text.split())))
    return _SUBSCRIPTED.sub(r"($\\theta_\1$)", letters)


def _letter(char: str) -> str:
    if char in _SIGNS:
        return _SIGNS[char]
    if char.isascii() and char.isprintable():
        return char
    base, *marks = list(unicodedata.normalize("NFKD", char))
    if base in _GREEK:
        return _SIGNS[base]
    if base.isascii() and base.isalpha() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if base != char and (base + "".join(marks)).isascii():
        return "".join(map(_letter, [base, *marks]))
    return rf"{{[}}U+{ord(char):04X}{{]}}\allowbreak{{}}"


class Page(NamedTuple):
    """A table that fits a page, and the widths of its columns as shares of a line."""

    table: Table
    widths: Sequence[float]
    font_size: str = "footnotesize"


def split(table: Table, most_rows: int) -> list[Table]:
    """Split the table into parts of at most `most_rows` rows, not counting standard errors. The notes go last."""
    counts = [row for row in table.rows if row.kind == "count"]
    rows = [row for row in table.rows if row.kind != "count"]
    tops = [place for place, row in enumerate(rows) if row.kind != "error"][::most_rows] or [0]
    return [
        table._replace(
            title=f"{table.title} (continued)" if table.title and top else table.title,
            rows=rows[top:end] + counts,
            notes=table.notes if end == len(rows) else ["Continued in the next table."],
        )
        for top, end in pairwise([*tops, len(rows)])
    ]


def tables(pages: Sequence[Page]) -> str:
    """Return a `table` environment for each page."""
    # LaTeX limits the number of floats that are waiting to be placed.
    return "\n".join(_table(page) + ("" if place % 10 else "\\clearpage\n") for place, page in enumerate(pages, 1))


def _table(page: Page) -> str:
    table = page.table

    def box(text: str, place: int) -> str:
        side = _SIDES[table.alignment[place]]
        return rf"\parbox[b]{{{page.widths[place]:.3f}\linewidth}}{{\{side}\hspace{{0pt}}\strut {escape(text)}}}"

    def typeset(cell: Cell, place: int) -> str:
        return box(cell.text, place) if isinstance(cell.value, str) else cell.text.replace("−", "$-$")

    body = []
    for row in table.rows:
        if row.kind == "count":
            body.append(r"\midrule")
        body.append(" & ".join(typeset(cell, place) for place, cell in enumerate(row.cells)) + r" \\")
    caption = f"\\caption{{{escape(table.title)}}}\n" if table.title else ""
    lines = [
        r"\begin{table}[htbp]",
        rf"\centering{caption}\{page.font_size}\setlength{{\tabcolsep}}{{1.5pt}}",
        rf"\begin{{tabular}}{{@{{}}{table.alignment}@{{}}}}",
        r"\toprule",
        " & ".join(box(heading, place) for place, heading in enumerate(table.headings)) + r" \\",
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}\par\smallskip",
        r"\begin{minipage}{0.98\linewidth}\scriptsize\raggedright",
        *(escape(note) + r"\par" for note in table.notes),
        r"\end{minipage}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
