"""Printing to a stream whose encoding lacks some characters, as Windows' cp1252 lacks θ and ≤."""

import codecs
import io
import re
import sys
import unicodedata
from functools import partial
from typing import TextIO

_SIGNS = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("·×⊗", "*"),
    **{"—": "--", "…": "...", "″": "''", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "÷": "/", "⁄": "/"},
    **{"→": "->", "←": "<-", "√": "sqrt ", "∞": "infinity", "∂": "d", "∫": "integral ", "†": "+", "°": " deg"},
    **{"€": "EUR", "£": "GBP", "¥": "JPY", "§": "section ", "ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE"},
    **dict(zip("øØłŁđĐı", "oOlLdDi", strict=True)),
}
_MATH_ACCENTS = {"\u0302": "_hat", "\u0303": "_tilde", "\u0304": "_bar"}
_PADDING = re.compile(r"( {2,})")


def print_legibly(stream: TextIO | None) -> None:
    """Make the stream spell out the characters that its encoding lacks, such as "theta" for θ."""
    if not isinstance(stream, io.TextIOWrapper) or stream.closed:
        return
    encoding = codecs.lookup(stream.encoding).name
    if not encoding.startswith("utf"):
        codecs.register_error(handler := f"revprod-{encoding}", partial(_rest_of_line, encoding))
        stream.reconfigure(errors=handler)


def mend_standard_output() -> None:
    """Keep `print` from raising an encoding error, unless the user has chosen another error handler."""
    if getattr(sys.stdout, "errors", None) in ("strict", "surrogateescape"):
        print_legibly(sys.stdout)


def _rest_of_line(encoding: str, error: UnicodeError) -> tuple[str, int]:
    """Respell a line from its first unencodable character, shrinking the padding so that columns stay aligned."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    text, place = error.object, error.start
    end = len(text) if (newline := text.find("\n", place)) < 0 else newline
    pieces, excess = [], 0
    for piece in _PADDING.split(text[place:end]):
        if _PADDING.fullmatch(piece):
            new = " " * max(len(piece) - excess, 2)
        else:
            new = "".join(_spelled(text, at, encoding) for at in range(place, place + len(piece)))
        pieces.append(new)
        place, excess = place + len(piece), excess + len(new) - len(piece)
    return "".join(pieces), end


def _spelled(text: str, at: int, encoding: str) -> str:
    char, before, after = text[at], text[max(at - 1, 0) : at], text[at + 1 : at + 2]
    if _fits(char, encoding):
        return char
    if char in _SIGNS:
        return _SIGNS[char]
    if unicodedata.combining(char):
        accents_a_word = len(unicodedata.normalize("NFC", before + char)) == 1 and not _greek(before)
        return "" if accents_a_word else _MATH_ACCENTS.get(char, "")
    if name := _greek(char):
        joins_before = before.isalpha() and not (_greek(before) and not _fits(before, encoding))
        joins_after = after.isalnum() and not _script_mark(after)
        return ("_" if joins_before else "") + name + ("_" if joins_after else "")
    plain = "".join(_SIGNS.get(part, part) for part in _unaccented(char))
    if plain and _fits(plain, encoding):
        return ("" if _script_mark(before) == _script_mark(char) else _script_mark(char)) + plain
    return char.encode("ascii", "backslashreplace").decode()  # an escape code keeps different names distinct


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        return False
    return True


def _unaccented(char: str) -> str:
    return "".join(part for part in unicodedata.normalize("NFKD", char) if not unicodedata.combining(part))


def _greek(char: str) -> str:
    """Return the name of a Greek letter, or an empty string for any other character."""
    letter = _unaccented(char)
    words = unicodedata.name(letter, "").split() if len(letter) == 1 else []
    if words[:1] != ["GREEK"] or "LETTER" not in words:
        return ""
    name = words[-1].lower().replace("lamda", "lambda")
    return name.capitalize() if letter.isupper() else name


def _script_mark(char: str) -> str:
    """Return "_" for a subscript character, "^" for a superscript, and an empty string otherwise."""
    form = unicodedata.decomposition(char).partition(" ")[0] if char else ""
    return {"<sub>": "_", "<super>": "^"}.get(form, "")
