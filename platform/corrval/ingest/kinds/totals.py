"""The words for a total, in the main European and Asian languages."""

import re

_USUAL = (
    r"(grand |overall )?totals?|totale|sum|summe|gesamt|overall|all( (ratings?|rated|grades|segments|sectors|loans))?"
)
_OTHER = (
    r"sub-?total|total (g[ée]n[ée]ral|geral)|totale (generale|complessivo)|totali"
    r"|totaux|tota(al|lt)|ensemble|somme|soma|suma"
    r"|summa|insgesamt|gesamt(summe|ergebnis|betrag)|zusammen|eindtotaal|i alt"
    r"|yhteensä|razem|ogółem|celkem|spolu|összesen"
    r"|ukupno|skupaj|kokku|toplam|genel toplam|σύνολο|итого|всего|разом|усього|общо|jumlah|tổng( cộng)?|รวม|कुल|المجموع"
    r"|[合总總小] ?[计計]|[总總][额額数數]|計|全体|합 ?계|총 ?계|소계|전체"
)
SURE_TOTAL = re.compile(_USUAL, re.IGNORECASE)
"""Such a row that does not add up is a fault. Any other of these words may just be a name."""
TOTAL = re.compile(rf"(?:{_USUAL}|{_OTHER}) ?[:：]?", re.IGNORECASE)
ALSO_A_NAME = re.compile(r"soma|suma|summa|somme|ensemble|spolu|kokku|razem|zusammen", re.IGNORECASE)
SUBTOTAL = re.compile(
    r"(?:sub-?totale?|zwischensumme|sous-total|teilsumme)\b.*|.+[ _-](?:(?:sub-?)?total|summe|gesamt|ergebnis)"
    r"|.+(?:[合小][计計]|集計|汇总)",
    re.IGNORECASE,
)
"""As pivot tables name them."""
SUMMARY = re.compile(
    r"(grand |weighted |long.term )?(totals?|totale|sum|summe|gesamt|all|overall|average|avg|mean|median|min(imum)?"
    rf"|max(imum)?|standard deviation|std|st\.? ?dev|durchschnitt|mittelwert|moyenne"
    rf"|media|promedio|平均|평균|{_OTHER})\b",
    re.IGNORECASE,
)
"""What may stand in place of a date."""
