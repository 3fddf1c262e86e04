"""The reader of CSV and other delimited text: it finds the separator and the header, and keeps cells as text."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.panel.formats.compression import BLOCK
from revprod_engine.panel.formats.encoding import decode, decode_roughly
from revprod_engine.panel.formats.file import File
from revprod_engine.panel.formats.monitor import count_lines
from revprod_engine.panel.guess.numbers import TEXT, as_text, find_decimals
from revprod_engine.panel.layouts import year_columns
from revprod_engine.panel.limits import check_memory, check_shape
from revprod_engine.panel.table import Table, unique_headers

SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "vertical bar", ",": "comma", " ": "space"}
NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,\s']*([eE][-+]?\d+)?")
_REMARK = re.compile(r"#|(sources?|notes?|fuentes?|notas?|quelle)\s*:|(grand )?totals?:?$", re.IGNORECASE)
_LONG_LINE = 50_000
# Rows that do not match the header are split in Python, which takes this many more bytes.
_MEMORY_PER_RAGGED_ROW = 200
_MEMORY_PER_RAGGED_CELL = 80


@dataclass(frozen=True)
class Layout:
    separator: str
    header: list[str]
    header_line: int  # the number of lines up to the header's end
    score: float  # higher the better the first rows agree with the header
    has_row_names: bool = False  # if so, `header` starts with an empty name that the file does not have


def read_text(file: File, title: str) -> Table:
    """Decode the file and split it into cells. The bytes are released after decoding, to lower peak memory use."""
    _check_before_decoding(file)
    text, encoding, notes, exact = decode(file.content, file.name, file.encoding)
    file.content = b""
    table = from_text(text, file.name, file.separator, file.decimal)
    found = {"encoding": encoding}
    options = table.options | found if exact else table.options  # a given encoding must fit every byte
    return replace(table, guesses=found | table.guesses, options=options, notes=(*notes, *table.notes))


def check_text_start(file: File) -> int:
    """Return the number of columns at the start of a large file, or 0 for a small file, which is checked later."""
    layout = _rough_layout(file)
    return len(layout.header) if layout else 0


def _check_before_decoding(file: File) -> None:
    """Apply the limits to a large file's bytes, since decoding copies them several times."""
    if layout := _rough_layout(file):
        rows = count_lines(file.content) - layout.header_line
        check_shape(file.name, rows, len(layout.header), len(file.content))


def _rough_layout(file: File) -> Layout | None:
    """Return the layout of a large file from its start, or None for a small file. Reject a header that is too long."""
    if len(file.content) <= _LONG_LINE:
        return None
    start = decode_roughly(file.content[:BLOCK], file.name, file.encoding)
    _check_long_line(start, file)
    return find_layout(start, file.name, file.separator) if len(file.content) >= BLOCK else None


def _check_long_line(start: str, file: File) -> None:
    """Count the columns in a header that may be too long for `find_layout` to reach the rows beneath it."""
    lines = start.split("\n", 20)
    for place, line in enumerate(lines[:20]):
        if len(line) > _LONG_LINE:
            unquoted = re.sub('"[^"]*"', "x", line).partition('"')[0]
            marks = max(unquoted.count(mark) for mark in SEPARATORS if mark != " ")
            columns = marks + 1 if marks else len(unquoted.split())
            check_shape(file.name, 0, columns, partial=place == len(lines) - 1)
            return


def find_layout(text: str, name: str, separator: str | None) -> Layout:
    """Return the layout for the separator under which the first rows agree best with a header above them."""
    head = text[:1_000_000]
    if separator is None and (declared := re.match(r'"?sep=(.)', head, re.IGNORECASE)):
        separator = declared[1]
    if separator is not None:
        words = {word: mark for mark, word in SEPARATORS.items()} | {r"\t": "\t"}
        separator = words.get(separator, separator)
        if len(separator) != 1 or not separator.isascii() or separator in '"\n\r\0':
            raise RevprodError(f"The separator cannot be {separator!r}. Use one character, such as ',' or ';'.")
    found = [layout for mark in separator or SEPARATORS if (layout := _layout_with(head, mark))]
    if not found:
        raise RevprodError(
            f"No table was found in {name}. It needs a header that names the columns, then a row for each firm and "
            "year, with commas, semicolons or tabs between the values. Add the header, or give the separator."
        )
    return max(found, key=lambda layout: layout.score)


def _layout_with(head: str, separator: str) -> Layout | None:
    """Return the most likely layout with this separator, or None if the separator gives no table."""
    reader = csv.reader(io.StringIO(_with_doubled_quotes(head, separator)), delimiter=separator, skipinitialspace=True)
    try:
        rows = [([cell.strip() for cell in row], reader.line_num) for row in islice(reader, 200)]
    except csv.Error:
        return None
    rows = [(row, line) for row, line in rows if any(row)]
    if separator == "," and any(_splits_decimal_commas(row) for row, _ in rows[:20]):
        return None
    counts = Counter(_filled(row) for row, _ in rows if _filled(row) > 1 and _numbers(row))
    if not counts:
        return None
    usual = max(counts, key=lambda count: (counts[count], count))
    headers: list[int] = []
    for place, (row, _) in enumerate(rows):
        if _filled(row) < max(2, usual / 2 + 0.5):
            continue
        if _is_years_header(row, headers) or (_numbers(row) < _filled(row) / 2 and not (headers and _numbers(row) > 1)):
            headers.append(place)
        elif not row[0].startswith("#"):
            break
    if not headers:
        return None
    for place in headers[:20]:
        header, line = rows[place]
        if _has_row_names(header, [row for row, _ in rows[place + 1 :]]):
            return Layout(separator, ["", *header], line, _score(header, separator, 1), has_row_names=True)
    # Titles and group labels above the header fill fewer cells than it does, and so do units beneath it.
    width = Counter(len(row) for row, _ in rows[headers[0] :]).most_common(1)[0][0]
    place = max(headers, key=lambda place: (len(rows[place][0]) == width, _filled(rows[place][0])))
    (header, line), body = rows[place], [row for row, _ in rows[place + 1 :]]
    if not body:
        return None
    agreeing = sum(_filled(row) > 1 and not any(row[len(header) :]) for row in body) / len(body)
    return Layout(separator, header, line, _score(header, separator, agreeing))


def _splits_decimal_commas(row: list[str]) -> bool:
    """Return whether a row that was split at commas holds only numbers, some of them joined by another separator."""
    parts = [part for cell in row for part in re.split("[;\t|]", cell)]
    return len(parts) > len(row) > 1 and _numbers(parts) == len(parts)


def _score(header: list[str], separator: str, agreeing: float) -> float:
    return (1 + agreeing) * _filled(header) * (0.1 if separator == " " else 1)


def _has_row_names(header: list[str], body: list[list[str]]) -> bool:
    """Return whether each row starts with a unique name that has no header, as R's write.table writes it."""
    whole = body[:-1]  # the last row may have been cut short
    return (
        all(header)
        and all(len(row) == len(header) + 1 for row in whole)
        and any(row[-1] for row in whole)
        and len({row[0] for row in whole}) == len(whole)
        and _numbers(whole[0]) > _numbers(header) + 1
    )


def _with_doubled_quotes(text: str, separator: str) -> str:
    """Replace the backslash-escaped quotes of R's write.table with the doubled quotes of CSV."""
    if '\\"' not in text or not text.startswith('"'):
        return text
    mark = re.escape(separator)
    value = rf'(?m)(?<![^{mark}\n])"(?:[^"\\\n]|\\"|\\(?!"))*+"(?={mark}|$)'
    return re.sub(value, lambda found: found[0].replace('\\"', '""'), text)


def _is_years_header(row: list[str], headers: list[int]) -> bool:
    """Return whether this is the first full row, and consists of some names and evenly spaced years."""
    years = list(year_columns(row).values())
    return not headers and len(years) == _numbers(row) < _filled(row) and len(set(np.diff(years))) == 1


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


def _numbers(row: list[str]) -> int:
    return sum(NUMBER_LIKE.fullmatch(cell) is not None for cell in row)


def from_text(text: str, name: str, separator: str | None, decimal: str | None) -> Table:
    """Return delimited text as a table that records the line number of each row."""
    layout = find_layout(text, name, separator)
    check_shape(name, text.count("\n") - layout.header_line, len(layout.header))
    cells, notes = _read_cells(text, name, layout)
    if cells.empty:
        raise RevprodError(f"There are no rows in {name}. It needs a row for each firm and year.")
    used = [place for place, title in enumerate(layout.header) if title or (cells[place] != "").any()]
    lines = cells.index.to_numpy()
    cells = cells.set_axis(unique_headers(layout.header), axis=1).iloc[:, used].reset_index(drop=True)
    decimals = find_decimals(cells, decimal, point_is_usual=layout.separator == ",")
    marks = {"point" if mark == "." else "comma" for mark in decimals.values() if mark}
    guesses = {
        "separator": SEPARATORS.get(layout.separator, layout.separator),
        "decimal": " and ".join(sorted(marks)) or "none seen",
        "header": f"line {layout.header_line}",
    }
    return Table(cells, name, guesses, decimals, lines, notes, options={"separator": layout.separator})


def _read_cells(text: str, name: str, layout: Layout) -> tuple[pd.DataFrame, tuple[Note, ...]]:
    """Return the rows under the header, indexed by line number, without blank rows, remarks and repeated headers."""
    body = _with_doubled_quotes(text, layout.separator).split("\n", layout.header_line)[-1]
    if layout.separator == " ":
        body = re.sub(r"(?m)^ +| +$| +(?= )", "", body)
    cells, widths = _split(body, name, layout)
    cells = cells.apply(as_text)
    cells.index = pd.Index(_line_numbers(cells, name, layout) if '"' in body else cells.index + layout.header_line)

    filled = np.sum([(column != "").to_numpy(bool) for _, column in cells.items()], axis=0)
    first = cells[0]
    skip = filled == 0
    for row in np.flatnonzero(first == layout.header[0]):
        skip[row] |= cells.iloc[row].tolist() == layout.header
    remarks = np.zeros(len(cells), bool)
    sparse = np.flatnonzero(~skip & (filled <= cells.shape[1] / 2))
    for row, start in zip(sparse, first.iloc[sparse], strict=True):
        remarks[row] = bool(_REMARK.match(start)) or (filled[row] == 1 and " " in start)
    for row in np.flatnonzero(~skip & ~remarks)[::-1]:
        start = first.iloc[row]
        numbers = any(NUMBER_LIKE.fullmatch(cell) for cell in cells.iloc[row])
        if numbers and (start.startswith("#") or not _REMARK.match(start)):
            break
        remarks[row] = True

    notes = []
    if remarks.any():
        cause = f"{_lines(cells.index[remarks])} skipped as remarks or totals."
        notes.append(Note("data", cause, "Check that these lines hold no firm's data.", "info", code="lines_skipped"))
    kept = ~skip & ~remarks
    if layout.has_row_names:
        notes.append(_row_names_note(first[kept], widths[kept], name, layout, is_quoted=body.startswith('"')))
    named = max(place for place, title in enumerate(layout.header, 1) if title)
    if (short := kept & (widths < named)).any():
        cause = f"{_lines(cells.index[short])} shorter than the header, and the last columns are read as missing."
        notes.append(Note("data", cause, "Check that no value is in the wrong column.", code="short_lines"))
    return cells[kept], tuple(notes)


def _row_names_note(first: pd.Series, widths: np.ndarray, name: str, layout: Layout, is_quoted: bool) -> Note:
    """Return a note that the first cells are read as row names, or raise an error if later rows rule that out."""
    opening = f"The header of {name} has one name fewer than its rows have values"
    unlike = first.duplicated().to_numpy() | (widths < len(layout.header))
    if unlike.any():
        raise RevprodError(
            f"{opening}, but line {first.index[unlike][0]:,} is shorter or repeats a first value, so the first "
            "values are not row names. Name every column."
        )
    cause = f"{opening}, so the first value of each row is read as the row's name, as R's write.table writes it."
    remedy = "If another column lacks its name, add that name to the header."
    # R quotes its row names unless it is told not to. Without quotes, the header may simply be incomplete.
    return Note("data", cause, remedy, "info" if is_quoted else "warning", code="row_names")


def _split(body: str, name: str, layout: Layout) -> tuple[pd.DataFrame, np.ndarray]:
    """Return every record, numbered from 1 and padded to the header's width, and the original width of each."""
    width = len(layout.header)
    ragged: dict[int, str] = {}

    def set_aside(row: pyarrow.csv.InvalidRow) -> str:
        ragged[row.number] = row.text
        return "skip"

    names = [str(place) for place in range(width)]
    if layout.separator != " " and f'{layout.separator} "' in body:
        body = re.sub(f'({re.escape(layout.separator)}) +"(?=[^"\n]+")', r'\1"', body)
    try:
        cells = pyarrow.csv.read_csv(
            io.BytesIO(body.encode(errors="replace")),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(
                delimiter=layout.separator,
                newlines_in_values=True,
                ignore_empty_lines=False,
                invalid_row_handler=set_aside,
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        ).to_pandas(types_mapper=lambda _: TEXT)
    except pa.ArrowInvalid as error:
        raise RevprodError(f"Cannot split {name} into rows ({error}). Look for an unclosed quote.") from None
    check_memory(len(ragged) * (_MEMORY_PER_RAGGED_ROW + _MEMORY_PER_RAGGED_CELL * width))
    cells.columns = pd.RangeIndex(width)
    records = np.arange(1, len(cells) + len(ragged) + 1)
    cells.index = records[~np.isin(records, list(ragged))]
    widths = np.full(len(records), width)
    rows = []
    for number, record in ragged.items():
        line = f"Line {number + layout.header_line:,} of {name}"
        try:
            row = next(csv.reader([record], delimiter=layout.separator), [])
        except csv.Error:
            raise RevprodError(f"{line} opens a quote that is not closed. Close it or remove it.") from None
        if any(cell.strip() for cell in row[width:]):
            if not _REMARK.match(row[0]):
                raise RevprodError(
                    f"{line} has {len(row)} values, but the header has {width}: {record[:80]!r}. "
                    f"Put quotes around any value that holds {layout.separator!r}, or name every column."
                )
            row = row[:1]
        widths[number - 1] = len(row)
        rows.append((row + [""] * width)[:width])
    if rows:
        cells = pd.concat([cells, pd.DataFrame(rows, index=list(ragged), dtype=TEXT)]).sort_index()
    return cells, widths


def _line_numbers(cells: pd.DataFrame, name: str, layout: Layout) -> np.ndarray:
    """Return each record's first line number, allowing for quoted values that span lines.

    A quoted value that seems to contain whole rows raises an error, since its quote was probably never closed.
    """
    breaks = np.zeros(len(cells), int)
    swallowed = np.zeros(len(cells), bool)
    for _, column in cells.items():
        if column.str.contains("\n", regex=False).any():
            count = column.str.count("\n").to_numpy(int)
            marks = column.str.count(re.escape(layout.separator)).to_numpy(int)
            swallowed |= (count > 0) & (marks >= count * (cells.shape[1] - 1))
            breaks += count
    lines = cells.index.to_numpy() + layout.header_line + np.cumsum(breaks) - breaks
    if swallowed.any():
        raise RevprodError(
            f"Line {lines[swallowed][0]:,} of {name} opens a quote that is not closed. Close it or remove it."
        )
    return lines


def _lines(lines: pd.Index) -> str:
    return f"Line {lines[0]:,} is" if len(lines) == 1 else f"{len(lines):,} lines, from line {lines[0]:,} on, are"
