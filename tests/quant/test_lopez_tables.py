"""The November 2001 columns of Lopez's (2002) Tables 6 to 9, from the EDFs in the tables' notes."""

from corrval.quant.regulatory.basel import basel_correlation
from tests.published import lopez

MISPRINTS = {
    ("6", 4, "median"),  # An EDF of 1.8% gives 0.1407; the printed 0.1684 needs 0.8%.
    ("7B", 4, "max"),  # The note has 6.04% for the band's upper end, 6.94%.
    ("8A", 4, "median"),  # 1.08% gives 0.1583; the printed 0.1580 needs 1.09%.
    ("9D", 5, "max"),  # 6.7% gives 0.1035, printed as 0.1053.
}


def cells():
    for table, rows in lopez.NOVEMBER_2001.items():
        for row, pairs in enumerate(rows, 1):
            for column, (edf, rho) in zip(lopez.COLUMNS, pairs, strict=True):
                yield (table, row, column), edf, rho


def agrees_within_rounding(percent, rho):
    rounding = 0.5 * 10.0 ** -len(percent.partition(".")[2])
    edfs = [(float(percent) + rounding) / 100, (float(percent) - rounding) / 100]
    low, high = basel_correlation(edfs, regime="november-2001")
    return low - 5e-5 <= rho <= high + 5e-5


def test_every_cell_follows_from_its_edf_but_for_four_misprints():
    agreement = {place: agrees_within_rounding(edf, rho) for place, edf, rho in cells()}
    assert len(agreement) == 240
    assert {place for place, agrees in agreement.items() if not agrees} == MISPRINTS
