"""The November 2001 columns of Lopez's (2002) Tables 6 to 9, from the EDFs in the tables' notes."""

import re

from corrval.quant.regulatory.basel import basel_correlation
from tests.shared_files import shared_file

MISPRINTS = {
    ("6", 4, "median"),  # An EDF of 1.8% gives 0.1407; the printed 0.1684 needs 0.8%.
    ("7B", 4, "max"),  # The note has 6.04% for the band's upper end, 6.94%.
    ("8A", 4, "median"),  # 1.08% gives 0.1583; the printed 0.1580 needs 1.09%.
    ("9D", 5, "max"),  # 6.7% gives 0.1035, printed as 0.1053.
}


def cells():
    paper = shared_file("papers/lopez-2002.txt").read_text(encoding="utf-8")
    for table, body, note in re.findall(r"Table ([6-9][A-D]?)\. Comparison(.*?)These values are (.*?)\n", paper, re.S):
        rows = re.findall(r"\t(0\.\d{4})\t(0\.\d{4})\t(0\.\d{4})$", body, re.M)
        for row, (rhos, edfs) in enumerate(zip(rows, re.findall(r"\[(.*?)\]", note), strict=True), 1):
            for column, rho, edf in zip(("mean", "median", "max"), rhos, edfs.split(", "), strict=True):
                yield (table, row, column), edf, float(rho)


def agrees_within_rounding(percent, rho):
    rounding = 0.5 * 10.0 ** -len(percent.partition(".")[2])
    edfs = [(float(percent) + rounding) / 100, (float(percent) - rounding) / 100]
    low, high = basel_correlation(edfs, regime="november-2001")
    return low - 5e-5 <= rho <= high + 5e-5


def test_every_cell_follows_from_its_edf_but_for_four_misprints():
    agreement = {place: agrees_within_rounding(edf, rho) for place, edf, rho in cells()}
    assert len(agreement) == 240
    assert {place for place, agrees in agreement.items() if not agrees} == MISPRINTS
