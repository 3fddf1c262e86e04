"""Decoding the names, labels and text cells of a binary file, which may not say how they are encoded."""

import codecs
from collections.abc import Collection
from dataclasses import dataclass

from revprod_engine.base.notes import Note
from revprod_engine.panel.formats.code_pages import decodes, guess_code_page, guess_note, stray_note
from revprod_engine.panel.formats.encoding import check_encoding
from revprod_engine.panel.formats.file import File


@dataclass(frozen=True)
class Strings:
    """A file's strings as text."""

    texts: dict[bytes, str]
    encoding: str | None  # the code page of those that are not UTF-8
    notes: tuple[Note, ...]


def decode_strings(strings: Collection[bytes], file: File, declared: str | None) -> Strings:
    """Decode each distinct string.

    In a UTF-8 file, a string that is not valid UTF-8 is decoded with a code page, because Stata does not convert old
    text.
    """
    declared = _codec(declared)
    if file.encoding:
        check_encoding(file.encoding)
    unicode = {string for string in strings if _is_utf8(string)}
    if declared != "utf-8" and (file.encoding or not _shows_utf8(unicode, strings)):
        unicode = set()
    others = [string for string in strings if string not in unicode]
    page = file.encoding or (guess_code_page(others, declared) if others else None)
    encodings = {string: "utf-8" if string in unicode or not page else page for string in strings}
    notes = []
    if page and not file.encoding and page != declared:
        mixed = unicode or declared == "utf-8"
        opening = f"Some text in {file.name} is not UTF-8, and" if mixed else f"The text in {file.name}"
        notes.append(guess_note(opening, page, others))
    if failed := [encoding for string, encoding in encodings.items() if not decodes(string, encoding)]:
        notes.append(stray_note(file.name, failed[0]))
    texts = {string: string.decode(encoding, "backslashreplace") for string, encoding in encodings.items()}
    return Strings(texts, page, tuple(notes))


def _shows_utf8(unicode: Collection[bytes], strings: Collection[bytes]) -> bool:
    """Return whether the strings that are valid UTF-8 really are UTF-8.

    Short Chinese and Korean ones can be valid by chance.
    """
    if 2 * len(unicode) >= len(strings):
        return True
    texts = (string.decode("utf-8", "ignore") for string in unicode)
    return any(max(text) < "\u0180" and 2 * sum(map(str.isascii, text)) > len(text) for text in texts)


def _is_utf8(string: bytes) -> bool:
    """Return whether the string is UTF-8, allowing for a last character that a fixed-width field has cut off."""
    try:
        string.decode("utf-8")
    except UnicodeDecodeError as error:
        return error.reason == "unexpected end of data" and not string[: error.start].isascii()
    return True


def _codec(name: str | None) -> str | None:
    try:
        return codecs.lookup(name).name if name else None
    except LookupError:
        return None
