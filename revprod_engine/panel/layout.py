"""Where the table is in a text file: its separator and its header."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from revprod_engine.errors import RevprodError

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "vertical bar", ",": "comma", " ": "space"}
NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,\s']*([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]
    header_line: int  # the number of lines up to the header's end


def find_layout(text: str, name: str, separator: str | None) -> Layout:
    """The separator under which the first rows agree best with a header above them."""
    head = text[:1_000_000]
    if separator is None and (declared := re.match(r'"?sep=(.)', head, re.IGNORECASE)):
        separator = declared[1]
    if separator is not None:
        words = {word: mark for mark, word in SEPARATORS.items()} | {r"\t": "\t"}
        separator = words.get(separator, separator)
        if len(separator) != 1 or not separator.isascii() or separator in '"\n\r\0':
            raise RevprodError(f"The separator cannot be {separator!r}. Use one character, such as ',' or ';'.")
    found = [fit for mark in separator or SEPARATORS if (fit := _fit(head, mark))]
    if not found:
        raise RevprodError(
            f"No table was found in {name}. It needs a header that names the columns, then a row for each firm and "
            "year, with commas, semicolons or tabs between the values. Add the header, or give the separator."
        )
    return max(found, key=lambda fit: fit[0])[1]


def _fit(head: str, separator: str) -> tuple[float, Layout] | None:
    reader = csv.reader(io.StringIO(head), delimiter=separator, skipinitialspace=True)
    try:
        rows = [([cell.strip() for cell in row], reader.line_num) for row in islice(reader, 200)]
    except csv.Error:
        return None
    rows = [(row, line) for row, line in rows if any(row)]
    counts = Counter(_filled(row) for row, _ in rows if _filled(row) > 1 and _numbers(row))
    if not counts:
        return None
    usual = max(counts, key=lambda count: (counts[count], count))
    headers: list[int] = []
    for place, (row, _) in enumerate(rows):
        if _filled(row) < max(2, usual / 2 + 0.5):
            continue
        if _numbers(row) < _filled(row) / 2 and not (headers and _numbers(row) > 1):
            headers.append(place)
        elif not row[0].startswith("#"):
            break
    if not headers:
        return None
    # Titles and group labels above the header fill fewer cells than it does, and so do units beneath it.
    width = Counter(len(row) for row, _ in rows[headers[0] :]).most_common(1)[0][0]
    place = max(headers, key=lambda place: (len(rows[place][0]) == width, _filled(rows[place][0])))
    (header, line), body = rows[place], [row for row, _ in rows[place + 1 :]]
    if not body:
        return None
    agreeing = sum(_filled(row) > 1 and not any(row[len(header) :]) for row in body) / len(body)
    score = (1 + agreeing) * _filled(header) * (0.1 if separator == " " else 1)
    return score, Layout(separator, header, line)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _numbers(row: list[str]) -> int:
    return sum(NUMBER_LIKE.fullmatch(cell) is not None for cell in row)
