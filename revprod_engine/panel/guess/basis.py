"""Detecting from a header or label whether a column is in constant prices (real) or current prices (nominal)."""

import re
import unicodedata
from typing import Literal

Basis = Literal["real", "nominal"]

_YEAR = "(?:19|20)[0-9]{2}"
_UNIT = r"(?:prices?|dollars?|euros?|pounds?|pesos?|yuan|lcu|usd|us|eur|gbp|rmb|cny)"
# These are matched against lower-case words that single spaces separate.
_PHRASES: dict[Basis, str] = {
    "nominal": (
        rf"(?:at |in )?(?:current|curr|cur) ?{_UNIT}|nominal(?:es|e)?|(?:un|not |non ?)deflated"
        r"|(?:a |en )?(?:precios |prix |precos )?(?:corrientes?|courants?|correntes?)$|(?:nom|current|curr|cur)$|^nom"
    ),
    "real": (
        rf"(?:at |in )?(?:constant|const|chained|chain linked)(?: ?{_YEAR})?(?: ?{_UNIT})?(?: {_YEAR})?"
        rf"|(?:at |in )?{_YEAR} ?prices|(?:in )?real(?! estate| property)(?: terms)?(?: ?{_YEAR})?|reales|reel(?:le)?s?"
        r"|deflated|deflactad[oa]s?|(?:inflation|price) adjusted|preisbereinigt"
        r"|(?:a |en )?(?:precios |prix |precos )?(?:constantes?|constants)|^defl?(?= )|(?<= )defl?$"
    ),
}
_CHINESE: dict[Basis, str] = {"nominal": "名义|现价|当年价格?", "real": "实际|不变价格?|可比价格?|平减后"}
_MARKS = {basis: re.compile(rf"(?<!\w)(?:{words})(?!\w)|{_CHINESE[basis]}") for basis, words in _PHRASES.items()}
# These count only when they are joined to a known name, as in realsales, rY and sales_r.
_AFFIXES: dict[Basis, tuple[str, ...]] = {"nominal": ("nominal", "nom"), "real": ("real", "deflated", "r")}


def split_basis(text: str) -> tuple[Basis | None, str]:
    """Return "real", "nominal" or None according to the text's words, and the text without those words."""
    plain = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    plain = re.sub("(?<=[a-z])(?=[A-Z])", " ", plain)
    plain = " ".join(re.findall(r"[^\W_]+", plain.casefold()))
    for basis, pattern in _MARKS.items():
        if pattern.search(plain):
            return basis, pattern.sub(" ", plain).strip()
    return None, text


def without_affix(words: list[str]) -> list[tuple[Basis, str]]:
    """Return each way to read the words as a name with a prefix or suffix that means real or nominal."""
    name = "".join(words)
    readings = []
    for basis, affixes in _AFFIXES.items():
        for affix in affixes:
            if name.startswith(affix):
                readings.append((basis, name.removeprefix(affix)))
            if name.endswith(affix) and (len(affix) > 1 or words[-1] == affix):
                readings.append((basis, name.removesuffix(affix)))
    return readings
