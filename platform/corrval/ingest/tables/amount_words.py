"""The signs and words for currencies, and for thousands, millions and other multiples."""

import re

from corrval.ingest.text import narrow

_CODES = (
    "EUR|USD|GBP|JPY|CHF|CNY|RMB|CAD|AUD|NZD|SEK|NOK|DKK|ISK|PLN|CZK|HUF|RON|BGN|RUB|UAH|TRY|INR|KRW|HKD|SGD|TWD|THB"
    "|IDR|MYR|PHP|VND|BRL|MXN|CLP|COP|ARS|ZAR|NGN|EGP|ILS|AED|SAR"
)
_CURRENCIES = {
    "EUR": r"€|euros?|евро|欧元|ユーロ",
    "BRL": r"r\$|reais",
    "CAD": r"ca?\$|canadian dollars?",
    "AUD": r"au?\$|australian dollars?",
    "HKD": r"hk\$|港[元币幣]",
    "SGD": r"sg?\$",
    "TWD": r"nt\$",
    "USD": r"(?:us ?)?\$|(?:u\.?s\.? )?dollars?|美元|ドル",
    "GBP": r"£|pounds?|sterling",
    "JPY": r"[¥￥円]|yen|日元",
    "CNY": r"人民币|元(?!年)|yuan|renminbi",
    "KRW": r"[₩￦]|(?<=[천만억 (:])원",
    "INR": r"₹|rupees?|rs",
    "RUB": r"₽|руб\w*",
    "PLN": r"zł",
    "CHF": r"franken",
}
_POWERS = {
    12: r"trillions?|trn|tn|兆|万亿",
    9: r"billions?|bn|bln|mrd|mds?|mld|milliard(?:s|en)?|miliard[io]|miljard(?:en|er)?|mil(?:es de)? millones|bilhões"
    r"|млрд|十[億亿]|십억",
    8: r"[億亿억]",
    7: r"crores?|cr|千[万萬]",
    6: r"millions?|millionen|milion[ie]|millones|milh(?:ões|oes)|miljoen(?:en)?|miljoner|millioner|mio|mkr|mill"
    r"|mln|mn|mm|млн|百[万萬]|백만|(?:x ?)?1[,.' ]?000[,.' ]?000",
    5: r"lakhs?|lacs?",
    4: r"[万萬]|만(?=원)",
    3: r"thousands?|thous?|tkr|ths|thsd|tsd|tausend|milliers?|migliaia|miles(?: de)?|milhares|duizend(?:en)?"
    r"|tusen|tys|тыс\w*|千|천(?=원)|(?:x ?)?1[,.' ]?000s?|['’]?000s?",
}
_LETTERS = {"k": 3, "t": 3, "m": 6, "b": 9}
_START, _END = r"(?<![a-zà-ÿа-я])", r"(?![a-zà-ÿа-я])"
_MONEY = "|".join([_CODES, *_CURRENCIES.values()])
_WORDS = "|".join(_POWERS.values())
# One unit as it is written: kEUR, €m, USD'000, Mio. €, 百万円, thousands.
_UNIT = re.compile(
    rf"(?:{_START}|(?=[^\w\s'’]|[\u3040-\ud7af]))(?:"
    rf"(?P<before>(?<![\d,.])(?:{_WORDS})|[ktm])?\.? ?(?P<money>{_MONEY})"
    rf"(?: ?(?P<after>{_WORDS}|[kmb])(?![,.]?\d))?"
    rf"|(?<![\d,.])(?P<alone>{_WORDS}|[km])(?![,.]?\d)){_END}",
    re.IGNORECASE,
)
_FOLLOWS_A_NUMBER = re.compile(
    r"(?<!\d)(?!(?:19|20)\d\d )\d+ ?$|(?:above|over|below|under|than|[<>])\W*$", re.IGNORECASE
)
_WORD_LIKE = re.compile(r"[Tt]ry|[Rr]on|[Cc]op|[Aa]rs|[Ss]ar|[Ii]ls|[Nn]ok|[Rr]ub|php|rs")
_ALSO_WORDS = {*_LETTERS, "miles", "mill", "mm", "md", "cr", "tn", "lac"}
_FILLERS = re.compile(rf"{_START}(?:in|en|em|of|de|di|d'|w|в){_END}", re.IGNORECASE)
_NAMES = {0: "units", 3: "thousands", 6: "millions", 9: "billions", 12: "trillions"}
POWERS = {name: power for power, name in _NAMES.items()}


def power_name(power: int) -> str:
    return _NAMES.get(power, f"units of {10**power:,}")


def _plain(text: str) -> str:
    return re.sub(rf"(?<=[a-z]{{3}})(?=[kKTM]?(?:{_CODES})|[KM]n?$)|_", " ", narrow(text[:2000]))


def _units_in(text: str, prose: bool) -> list[re.Match[str]]:
    return [match for match in _UNIT.finditer(_plain(text)) if not prose or _is_unit_in_prose(match)]


def _is_unit_in_prose(match: re.Match[str]) -> bool:
    """Not the "mars" of a French date, the 千 of a bank's name, or the million of "above 50 million"."""
    before, after, alone = match.string[: match.start()], match.string[match.end() :], match["alone"]
    if _FOLLOWS_A_NUMBER.search(before):
        return False
    if not alone:
        return not _WORD_LIKE.fullmatch(match["money"]) and match[0].strip(" .").lower() != "mars"
    if alone[0] == "1":
        return re.search(r"(?:\b[ie]n|[(:])\s*$", before, re.IGNORECASE) is not None
    return alone.lower() not in _ALSO_WORDS and not after[:1].isalpha()


def powers_named(text: str, *, prose: bool = False) -> set[int]:
    """The powers of ten. A title is `prose`, in which a short form may be some other word."""
    words = {(match["before"] or match["after"] or match["alone"] or "").lower() for match in _units_in(text, prose)}
    return {
        _LETTERS.get(word)
        or next(power for power, forms in _POWERS.items() if re.fullmatch(forms, word, re.IGNORECASE))
        for word in words - {""}
    }


def currencies_named(text: str, *, prose: bool = False) -> set[str]:
    return {currency_code(match["money"]) for match in _units_in(text, prose) if match["money"]}


def currency_code(text: str) -> str:
    found = (
        code for code, forms in _CURRENCIES.items() if re.search(rf"(?:^| )(?:{forms})$", f" {text}", re.IGNORECASE)
    )
    return next(found, text.upper().replace("RMB", "CNY"))


def without_amount_words(text: str) -> str:
    rest = _UNIT.sub(" ", _plain(text))
    return _FILLERS.sub(" ", rest) if rest != _plain(text) else rest
