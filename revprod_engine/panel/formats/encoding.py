"""Detecting a text file's encoding, and decoding it."""

import codecs
import re
from itertools import islice
from typing import NamedTuple

from revprod_engine.base.errors import RevprodError
from revprod_engine.base.notes import Note
from revprod_engine.panel.formats.code_pages import decodes, guess_code_page, guess_note, stray_note

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")
_BEYOND_ASCII = re.compile(rb"[\x80-\xff]+")
# This matches from a non-ASCII byte to the next separator or digit. The second byte of a Japanese or Chinese character
# is never below "@".
_REST_OF_NAME = re.compile(rb"[\x80-\xff][ @-\xff]*")
_START_OF_NAME = re.compile(rb"[A-Za-z ]*\Z")


class Decoded(NamedTuple):
    text: str  # with every line ending as a line feed
    encoding: str
    notes: tuple[Note, ...]
    exact: bool  # whether every byte could be decoded


def check_encoding(encoding: str) -> None:
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, ValueError):
        raise RevprodError(f"There is no encoding {encoding!r}. Use one such as utf-8, utf-16 or cp1252.") from None


def decode(content: bytes, name: str, encoding: str | None) -> Decoded:
    """Decode a file in the given encoding or, if none is given, in the one detected from its bytes."""
    encoding, notes, exact = encoding or _unicode(content, name), [], True
    if encoding is None:
        names = _names(content)
        encoding = guess_code_page(names)
        _refuse_two_spellings(content, name, encoding)
        notes.append(guess_note(f"The text in {name}", encoding, names))
        if not (exact := decodes(content, encoding)):
            notes.append(stray_note(name, encoding))
    check_encoding(encoding)
    try:
        text = content.decode(encoding, "strict" if exact else "backslashreplace")
    except UnicodeError:
        raise RevprodError(
            f"The text of {name} cannot be read in the encoding {encoding}. Save it as CSV in UTF-8, or give "
            "its encoding."
        ) from None
    text = _plain_lines(text, name)
    if not text or text.isspace():
        raise RevprodError(
            f"Cannot read {name}: it is empty. Give a table with a header and a row for each firm and year."
        )
    return Decoded(text, encoding, tuple(notes), exact)


def decode_roughly(start: bytes, name: str, encoding: str | None) -> str:
    """Decode the start of a file well enough to count its lines and separators."""
    encoding = encoding or _evident_unicode(start) or "latin-1"
    check_encoding(encoding)
    return _plain_lines(start.decode(encoding, "ignore"), name)


def _plain_lines(text: str, name: str) -> str:
    """Return the text with every line ending as a line feed. Binary data raise an error."""
    if "\x00" in text or _CONTROL.search(text, 0, 65_536):
        raise _binary(name)
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _evident_unicode(content: bytes) -> str | None:
    """Return the Unicode encoding that a byte order mark or a pattern of zero bytes indicates, if any."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even = content[:4096:2].count(0)
    odd = content[1:4096:2].count(0)
    if max(even, odd) > min(len(content), 4096) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _unicode(content: bytes, name: str) -> str | None:
    """Return the file's Unicode encoding, or None if the file is not in Unicode."""
    if encoding := _evident_unicode(content):
        return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        if _CONTROL.search(content[:4096].decode("latin-1")):
            raise _binary(name) from None
        sample = content[max(error.start - 1000, 0) : error.start + 50_000]
        # Read in a code page, UTF-8 with a stray byte would spell one firm's name in two ways.
        loose = sample.decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f\ufffd]", loose)) > 2 * loose.count("\ufffd"):
            raise _mixed(content, name, error.start) from None
        return None
    return "utf-8"


def _binary(name: str) -> RevprodError:
    return RevprodError(f"Cannot read {name}: it holds binary data, not a text table. Save the table as CSV.")


def _mixed(content: bytes, name: str, place: int) -> RevprodError:
    line = content.count(b"\n", 0, place) + 1
    return RevprodError(
        f"Line {line:,} of {name} has a character that is not in UTF-8, although other text in the file is. "
        "Retype the character, or give the file's encoding."
    )


def _names(content: bytes) -> set[bytes]:
    """Return a sample of the phrases that contain non-ASCII bytes, taken from twenty places across the file."""
    names, size = set(), len(content) // 20 + 1
    starts = [0, *(content.find(b"\n", place) + 1 or len(content) for place in range(size, len(content), size))]
    for start, end in zip(starts, [*starts[1:], len(content)], strict=True):
        for match in islice(_REST_OF_NAME.finditer(content, start, end), 1000):
            before = _START_OF_NAME.search(content[max(match.start() - 40, 0) : match.start()])
            names.add((before[0] if before else b"") + match[0])
    return names


def _refuse_two_spellings(content: bytes, name: str, page: str) -> None:
    """Reject a file that has the same letters in both UTF-8 and the code page, as two concatenated files may."""
    runs = set(_BEYOND_ASCII.findall(content))
    for text in sorted(run.decode() for run in runs if decodes(run, "utf-8")):
        twin = text.encode(page, "ignore")
        first = _BEYOND_ASCII.match(twin)
        alone = rb"(?<![\x80-\xff])" + re.escape(twin) + rb"(?![\x80-\xff])"
        if twin.decode(page) == text and first and first[0] in runs and (place := re.search(alone, content)):
            raise _mixed(content, name, place.start())
