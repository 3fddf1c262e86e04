"""Finding the codes that a survey's value labels, or its file's own declarations, mark as missing."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from revprod_engine.panel.guess.numbers import is_numeric

# The labels that surveys use for nonresponse, by language. Accents, case and apostrophes are ignored.
_PHRASES = (
    "(i )?(dont|do not|doesnt|does not|did not|didnt) (know|apply|answer|respond|remember|recall)|refused|refusals?"
    "|(refuse[sd]?|refusal|declined?|prefers? not|unable) to (answer|respond|say|reply|disclose)|cant say|unknown"
    "|not (applicable|available|known|answered|asked|stated|reported|recorded|ascertained|provided|disclosed|given)"
    "|not in universe|inapplicable|unavailable|no (answer|response|reply|data|information)|(item )?non ?response"
    "|(system |user |data )?missing( values?| data)?|suppressed|confidential|withheld|(legitimate |valid )skip|skipped",
    "no (sabe|se|lo sabe|responde|contesta|aplica|corresponde|procede|consta|informa|informado|disponible|aplicable"
    "|respondio|recuerda|declarado)|sin (datos?|informacion|respuesta)|se (niega|nego|rehusa)( a \\w+)?|rechaz[oa]"
    "|rehusa|ignorado|desconocido|(valor )?perdido",
    "nao (sabe|sei|respondeu|responde|se aplica|aplicavel|informado|disponivel|declarado)|recus(a|ou)( se)?"
    "|sem (resposta|informacao|declaracao)|desconhecido",
    "(je )?ne (sai[st]|se prononce|sapplique|repond) pas|refus( de repondre)?|sans (objet|reponse)|pas de reponse"
    "|non (reponse|concerne|applicable|disponible|renseigne|declare)e?|(valeur )?manquante?|inconnue?",
    "weiss (ich )?nicht|keine (angaben?|antwort)|(angabe |antwort )?verweigert|trifft nicht zu|entfallt|unbekannt"
    "|nicht (zutreffend|verfugbar|erhoben)|fehlend(er wert)?",
    "non (sa|so|risponde|applicabile|disponibile|pertinente|indicato)|rifiut[oa]|mancante|nessuna risposta",
    "weet (het )?niet|geen antwoord|niet van toepassing|onbekend|geweigerd",
    "vet (ej|inte|ikke)|ved ikke|uoppgitt|uoplyst",
    "nie wiem|nie dotyczy|odmowa( odpowiedzi)?|brak (danych|odpowiedzi)|trudno powiedziec|nevim?|nu stiu|nem tudja",
    "bilmiyor(um)?|cevap yok|yanıt yok|fikri yok|reddetti|bilinmiyor|uygulanamaz",
    "tidak (tahu|menjawab|berlaku)|menolak( menjawab)?|khong (biet|tra loi|ap dung)|tu choi( tra loi)?",
    "не (знаю|знает|применимо)|неприменимо|затрудняюсь ответить|отказ( от ответа)?|нет (ответа|данных)|неизвестно",
    "δεν (γνωριζω|ξερω|απαντω)|لا (اعرف|يعرف|اعلم|ينطبق)|رفض( الاجابة)?",
    "不知道|不清楚|拒绝回答|拒絕回答|拒答|不适用|不適用|缺失值?|不详|未回答|わからない|分からない|不明|不詳|無回答|非該当|回答拒否",
    "모름|모르겠다|무응답|응답 ?거절|해당 ?없음|비해당",
)
# These also name countries, firms and trades, so they count only on a code such as -9 or 99.
_SHORT = re.compile(
    "dk|na|n a|nr|ns|nc|nsp|nd|n d|ka|k a|nvt|niu|iap|rf|ref|dna|dk na|ns n[cr]|refuse|declined|blank|skip|not sure"
    "|not specified|unspecified|no especificado"
)
_NINES = re.compile("9*[6-9]|8{2,}|7{2,}|9{2,}[0-9]")
_PARTS = re.compile(r"[/,;:()\[\]|、]| - | or | o | ou ")


def _plain(text: str) -> str:
    """Return the text without accents and apostrophes."""
    letters = unicodedata.normalize("NFKD", re.sub("['’`´]", "", text))
    return unicodedata.normalize("NFC", "".join(letter for letter in letters if not unicodedata.combining(letter)))


_PHRASE = re.compile(_plain("|".join(_PHRASES)))
_OPENING = re.compile(f"(?:{_PHRASE.pattern})\\b")


def blank_missing_codes(
    column: pd.Series, labels: Mapping[Any, str], letters: Sequence[Any], ranges: Sequence[Mapping[str, Any]]
) -> tuple[pd.Series, dict[str, int]]:
    """Return the column with its missing-value codes set to missing, and the number of cells that had each code.

    `letters` lists the special missing values (such as Stata's .a) of a Stata or SAS column, whose cells are already
    blank. `ranges` are the missing values that an SPSS file declares.
    """
    counts = {_name(code, labels, "."): count for code, count in Counter(letters).most_common()}
    if not (labels or ranges):
        return column, counts
    coded = column.isin(_labeled_codes(column, labels))
    for span in ranges:
        if isinstance(span["lo"], str):
            coded |= column.eq(span["lo"])
        elif is_numeric(column):
            coded |= column.between(span["lo"], span["hi"])
    counts |= {_name(code, labels): int(count) for code, count in column[coded].value_counts().items()}
    return column.mask(coded) if coded.any() else column, counts


def _labeled_codes(column: pd.Series, labels: Mapping[Any, str]) -> list[Any]:
    present = set(column.dropna().unique())
    unlabeled = present - set(labels)
    # In a column of nonnegative amounts, a labeled negative number is a missing-value code, whatever the label says.
    amounts = is_numeric(column) and len(unlabeled) > 5 and min(unlabeled) >= 0
    initials = any(
        re.fullmatch("[A-Z]{2,3}", label) and not _SHORT.fullmatch(label.lower()) for label in labels.values()
    )
    codes = []
    for code in present.intersection(labels):
        negative = _spelled(code).startswith("-")
        unusual = negative or (not initials and _NINES.fullmatch(_spelled(code)) is not None)
        if (negative and amounts) or _says_missing(labels[code], unusual, negative):
            codes.append(code)
    return codes


def _says_missing(label: str, unusual_code: bool, negative_code: bool) -> bool:
    """Return whether the label, or its first part, denotes nonresponse. "Other, not stated" counts as a response."""
    text = re.sub(r"^[\W\d_]+", "", _plain(label.casefold()))
    whole, first = (" ".join(re.findall(r"[^\W_]+", part)) for part in (text, _PARTS.split(text)[0]))
    if _PHRASE.fullmatch(first) or re.fullmatch("n/a|dk ?/ ?(na|rf|ref|refused)|ns ?/ ?n[cr]", text.strip()):
        return True
    if unusual_code and (_SHORT.fullmatch(whole) or _SHORT.fullmatch(first) or _OPENING.match(whole)):
        return True
    return negative_code and _OPENING.search(whole) is not None


def _spelled(code: Any) -> str:
    return str(code).removesuffix(".0")


def _name(code: Any, labels: Mapping[Any, str], prefix: str = "") -> str:
    return f"{prefix}{_spelled(code)}" + (f" “{labels[code][:40]}”" if code in labels else "")
