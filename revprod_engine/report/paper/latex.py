"""LaTeX in plain ASCII, which needs booktabs and no other package, font or encoding."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from revprod_engine.report.paper.layout import Column, body, footnote

MOST_COLUMNS, MOST_STATISTICS = 4, 16  # what fits a page; the rest continues in further tables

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
    **{char: f"${char}$" for char in "<>|"},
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
_SUBSCRIPTED = re.compile(r"\(\$\\theta\$([a-z])\)")


def escape(text: str) -> str:
    """The text as it reads. A letter that pdflatex has no font for is printed as its code, such as [U+4E2D]."""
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


def tables(columns: Sequence[Column], statistics: Sequence[str], skipped: Mapping[str, str]) -> str:
    """One `table` environment, or several where the runs or the statistics do not fit a page."""
    parts = []
    for left in range(0, len(columns), MOST_COLUMNS):
        block = columns[left : left + MOST_COLUMNS]
        names = [name for name in statistics if any(name in column.estimates for column in block)]
        notes = footnote(block, names, skipped if left + MOST_COLUMNS >= len(columns) else {})
        for top in range(0, max(len(names), 1), MOST_STATISTICS):
            last = top + MOST_STATISTICS >= len(names)
            parts.append(_table(block, names[top : top + MOST_STATISTICS], notes if last else ["Continues."]))
    # LaTeX holds only so many floats in waiting.
    return "\n".join(part + ("\\clearpage\n" if place % 10 == 0 else "") for place, part in enumerate(parts, 1))


def _table(columns: Sequence[Column], statistics: Sequence[str], notes: Sequence[str]) -> str:
    width = (0.3, 0.2, 0.18, 0.155)[len(columns) - 1]
    stub = 0.98 - (width + 0.012) * len(columns)
    headings = [rf"\parbox[b]{{{width:.3f}\linewidth}}{{\centering\hspace{{0pt}}{escape(c.heading)}}}" for c in columns]
    lines = []
    for row in body(columns, statistics):
        cells = [text.replace("-", "$-$") for text in row.texts()]
        label = rf"\parbox[b]{{{stub:.3f}\linewidth}}{{\raggedright\strut {escape(row.label)}}}" if row.label else ""
        if row.kind == "count":
            lines.append(r"\midrule")
        lines.append(" & ".join([label, *cells]) + r" \\")
    return "\n".join(
        [
            r"\begin{table}[htbp]",
            r"\centering\footnotesize\setlength{\tabcolsep}{2pt}",
            rf"\begin{{tabular}}{{@{{}}l{'c' * len(columns)}@{{}}}}",
            r"\toprule",
            " & ".join(["", *headings]) + r" \\",
            r"\midrule",
            *lines,
            r"\bottomrule",
            r"\end{tabular}\par\smallskip",
            r"\begin{minipage}{0.98\linewidth}\scriptsize\raggedright",
            *(escape(note) + r"\par" for note in notes),
            r"\end{minipage}",
            "\\end{table}\n",
        ]
    )
