"""The signs and words for percent, per mille and basis points."""

import re

from corrval.ingest.options import Unit
from corrval.ingest.text import narrow

# "99.9% quantile" names a level, not a unit.
_NO_NUMBER = r"(?<![\d.])(?<!\d )"
_NO_PART = r"(?<!00 of a )(?<!th of a )(?<!ths of a )"
_NO_MORE_DIGITS = r"(?![,. ]?\d)"


def _words(forms: str) -> str:
    return rf"{_NO_NUMBER}(?<![^\W\d_])(?:{forms})(?![^\W\d_])"


_MARKS: dict[Unit, str] = {
    "percent": rf"{_NO_NUMBER}%|{_NO_PART}(?<![a-z])(?:pct|per ?cent(?:age)?s?)(?![a-z])|"
    + _words(
        r"prozent(?:en|satz|werte?|punkte?n?)?|(?-i:v)\. ?h\.?|pour[ -]?cent(?:age)?s?"
        r"|per ?cento|percentual[ei]?|por ?ci?ento"
        r"|porcentajes?|p[eo]rcentage[mn]s?|pro[cs]ent(?:e|en|er|ach|ech|y|a|ai|ti|teina|tia)?|процент\w*|відсот\w+"
        r"|százalék\w*|yüzde|persen(?:tase)?|peratus|phần trăm|τοις εκατό"
    )
    + "|パーセント|百分[比率数數之]|퍼센트|백분율|ร้อยละ|เปอร์เซ็นต์|प्रतिशत",
    "per-mille": rf"{_NO_NUMBER}‰|"
    + _words(
        rf"per[ _-]?mill?e?|per[ _](?:thousand|1[,. ]?000{_NO_MORE_DIGITS})|pro ?mill?e|promil(?:a|i|u|ach|ech)"
        r"|(?-i:promil|binde)|pour[ -]mille|por mil|промилле"
    )
    + "|パーミル|千分[比率之]|퍼밀|천분율",
    "bp": r"‱|(?<![a-z])(?:bps?|basis[ _-]?points?)(?![a-z])|"
    + _words(
        r"basispunkte?n?|basispunten|baspunkter|points? de base|(?-i:pdb)|punt[io] base|puntos? b[aá]sicos?"
        r"|pontos?[ -]base|punkt\w* bazow\w+|базисн\w+ пункт\w*|б\. ?п\.?|baz puan"
        rf"|per[ _]10[,. ]?000{_NO_MORE_DIGITS}|(?<=\()p\.?b\.?(?=\))|(?<=en )p\.?b"
        r"|(?:1/100(?:th)?|hundredths?) of a per ?cent"
    )
    + "|ベーシス・?ポイント|基[点點](?!.*[年月])|[万萬]分[比率之]|베이시스 ?포인트",
}
_PATTERNS = {unit: re.compile(mark, re.IGNORECASE) for unit, mark in _MARKS.items()}
_ANY = re.compile(rf"(?:(?<![^\W_])(?:in|en|em|w|i|в)[ _])?(?:{'|'.join(_MARKS.values())})", re.IGNORECASE)


def spaced(header: str) -> str:
    return re.sub(r"(?<=[a-z])(?=Pct|Percent|Prozent|Bps?$)", " ", header)


def units_named(text: str) -> list[Unit]:
    # On its own, BP is a name.
    if text.lower() == "bp":
        return []
    text = spaced(narrow(text))
    return [unit for unit, pattern in _PATTERNS.items() if pattern.search(text)]


def unit_marks(text: str) -> list[tuple[Unit, re.Match[str]]]:
    return [(unit, match) for unit, pattern in _PATTERNS.items() for match in pattern.finditer(spaced(narrow(text)))]


def without_rate_words(text: str) -> str:
    return _ANY.sub(" ", spaced(narrow(text)))
