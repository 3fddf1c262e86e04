"""Guessing the code page of text that is not Unicode, and reporting the guess to the user.

chardet relies on the frequencies of letter pairs, and a few firm names contain too few pairs. Its confidence is
therefore combined with how common each code page is, and with whether the decoded words are possible in any language.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import chardet

from revprod_engine.base.notes import Note


class CodePage(NamedTuple):
    title: str
    weight: float = 1.0  # higher for those that more files use
    superset: str | None = None  # chardet's name for it, where that differs


CODE_PAGES = {
    "cp1252": CodePage("Western European", 1.6),
    "cp1250": CodePage("Central European"),
    "cp1254": CodePage("Turkish"),
    "cp1257": CodePage("Baltic", 0.7),
    "cp1251": CodePage("Cyrillic"),
    "cp1253": CodePage("Greek"),
    "cp1255": CodePage("Hebrew", 0.7),
    "cp1256": CodePage("Arabic", 0.7),
    "cp874": CodePage("Thai"),
    "cp932": CodePage("Japanese"),
    "gb18030": CodePage("Simplified Chinese"),
    "cp950": CodePage("Traditional Chinese", superset="big5hkscs"),
    "cp949": CodePage("Korean"),
    "euc-jp": CodePage("Japanese", 0.8, superset="euc_jis_2004"),
    "koi8-r": CodePage("Cyrillic", 0.5),
    "cp866": CodePage("Cyrillic", 0.5),
    "iso8859-5": CodePage("Cyrillic", 0.4),
    "iso8859-2": CodePage("Central European", 0.5),
    "mac-roman": CodePage("Western European, Mac", 0.4),
    "cp850": CodePage("Western European, DOS", 0.4),
}
# The letters that each language adds to a–z, and then the scripts that do not mix with a–z within a word.
_ALPHABETS = (
    *("áéíóúüñºª", "àâæçéèêëîïôœùûü", "äöüßé", "áàâãçéêíóôõúüºª", "àèéìòóùçíïúü", "æøåäöéü", "áðéíóúýþæö"),
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ", "çğıİöşüâîû"),
    *("āčēģīķļņšūž", "ąčęėįšųūž", "äöõüšž"),
)
_LATIN = [re.compile(f"[a-zA-Z{letters}{letters.upper()}]+") for letters in _ALPHABETS]
_SCRIPTS = (
    "[А-яЁёЄєІіЇїҐґЎўЂђЈјЉљЊњЋћЏџЃѓЌќЅѕ]+",
    "[\u0386-\u03ce]+",
    "[\u05b0-\u05ea]+",
    "[\u0621-\u06d2]+",
    "[\u0e01-\u0e4e]+",
    "[a-zA-Z]*[\u3005-\u30ff\u3231\u4e00-\u9fff\uac00-\ud7a3\uf900-\ufaff\uff01-\uff5e]{2,}[a-zA-Z]*",
    "[\uff66-\uff9f]+",
)
_LANGUAGES = [*_LATIN, *(re.compile(f"(?:{script})") for script in _SCRIPTS)]
_WORD = re.compile(r"[^\x00-@\[-`{-\x7f\xa0\u3000-\u3004‘’“”„«»–—…€£°®™№]+")
# These suggest the wrong code page: a capital after a small letter, Polish ń before a vowel, or a run of accents.
_UNLIKELY = re.compile("[a-zß-ÿа-яά-ώ][À-ÞА-ЯΆ-Ϋ]|[ńŃ][aeiouAEIOU]|[À-ÿ]{4}")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f]")
_SAMPLE = 400  # the most pieces of text to examine


def guess_code_page(pieces: Iterable[bytes], declared: str | None = None) -> str:
    """Return the most likely code page of some names or labels, favoring the one that the file has `declared`."""
    distinct = sorted({piece[:200] for piece in pieces if not piece.isascii() and not is_binary(piece)})
    sample = distinct[:: len(distinct) // _SAMPLE + 1]
    verdicts: dict[bytes, dict[str | None, float]] = {}
    scores = {}
    for page, about in CODE_PAGES.items():
        # A field of fixed width can end in half a character, so a few pieces may fail in the right code page.
        readable = [piece for piece in sample if decodes(piece, page)]
        if (content := b" ".join(readable)) not in verdicts:
            verdicts[content] = _confidences(content)
        fit = len(readable) / max(len(sample), 1) * _spelling(content.decode(page))
        confidence = verdicts[content].get(about.superset or page, 0.0)
        scores[page] = about.weight * (3 if page == declared else 1) * (confidence + 0.01) * (fit + 0.05) ** 3
    return max(scores, key=scores.__getitem__)


def _confidences(content: bytes) -> dict[str | None, float]:
    """Return chardet's confidence in each code page. The values are comparable only if they come from one call."""
    pages = [about.superset or page for page, about in CODE_PAGES.items()]
    found = chardet.detect_all(content, ignore_threshold=True, include_encodings=[*pages, "utf-8"], compat_names=False)
    return {each["encoding"]: each["confidence"] for each in found if each["language"]}


def _spelling(text: str) -> float:
    """Score the text from 0 to 1 by the share of its words that fit some language, and that fit a single language."""
    words = {word for word in _WORD.findall(text) if not word.isascii()}
    if not words:
        return 1.0
    likely = [word for word in words if not _UNLIKELY.search(word)]
    fits = [set(filter(language.fullmatch, likely)) for language in _LANGUAGES]
    # Turkish in the Western code page looks like Icelandic, of which there are far fewer files.
    spelled = sum(0.7 if re.search("[ðþÐÞ]", word) else 1 for word in set[str]().union(*fits))
    return (3 * spelled + max(map(len, fits))) / (4 * len(words))


def is_binary(content: bytes) -> bool:
    return _CONTROL.search(content) is not None


def decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except (UnicodeError, LookupError):
        return False
    return True


def guess_note(opening: str, page: str, pieces: Iterable[bytes]) -> Note:
    """Return a note that names the assumed code page and shows a sample. `opening` is the subject of its sentence."""
    shown = sorted(piece for piece in pieces if not piece.isascii() and not is_binary(piece))
    sample = f", so that it reads, for example, {shown[0].decode(page, 'replace').strip()[:40]!r}" if shown else ""
    return Note(
        "data",
        f"{opening} is assumed to be in the code page {page} ({CODE_PAGES[page].title}){sample}.",
        "If names look wrong, give the encoding (encoding= in Python, --encoding on the command line), such as "
        "cp1252, cp1250, cp1251, cp1254, cp932 or gbk.",
        "info",
        code="encoding_guessed",
    )


def stray_note(name: str, encoding: str) -> Note:
    """Return a note that some bytes cannot be decoded. They are kept as codes, so that distinct names stay distinct."""
    return Note(
        "data",
        f"Some bytes of {name} are not valid characters in {encoding}, and are shown as codes such as \\x81.",
        "If a firm's id contains such a code, check that the firm is not split in two. Correct the text, or "
        "give the encoding.",
        code="undecodable_text",
    )
