"""Detecting a text file's encoding, and decoding it."""

import codecs
import re

import chardet

from revprod_engine.core.errors import RevprodError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19]")


def decode(content: bytes, name: str, encoding: str | None) -> tuple[str, str]:
    """The text, with every line ending as a line feed, and its encoding."""
    encoding = encoding or _detect(content, name)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise RevprodError(f"There is no encoding {encoding!r}. Use one such as utf-8, utf-16 or cp1252.") from None
    except UnicodeError as error:
        raise RevprodError(
            f"{name} is not {encoding} text ({error}). Save it as CSV in UTF-8, or give its encoding."
        ) from None
    if "\x00" in text or _CONTROL.search(text, 0, 65_536):
        raise RevprodError(f"{name} holds binary data, not a text table. Save the table as CSV.")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise RevprodError(f"{name} is empty. Give a table with a header and a row for each firm and year.")
    return text, encoding


def _detect(content: bytes, name: str) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = content[max(error.start - 1000, 0) : error.start + 50_000]
        # Read in a code page, UTF-8 with a stray byte would spell one firm's name in two ways.
        loose = sample.decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f\ufffd]", loose)) > 2 * loose.count("\ufffd"):
            line = content.count(b"\n", 0, error.start) + 1
            raise RevprodError(
                f"Line {line:,} of {name} has a letter that is not in UTF-8, as the rest is. Type it again, or give "
                "the encoding."
            ) from None
    else:
        return "utf-8"
    # A few accents among numbers tell a detector nothing, and Western Windows is by far the likeliest source.
    if re.search(rb"[\x80-\xff]{3}", sample):
        words = b" ".join(re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample))
        if (detected := chardet.detect(words)["encoding"]) and _decodes(content, detected):
            return detected.lower()
    return "cp1252" if _decodes(content, "cp1252") else "latin-1"


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True
