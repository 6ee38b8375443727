import io
import struct

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from openpyxl.utils.datetime import MAC_EPOCH

from tests.ingest.readings import assumed, column, told

COUNTS = [["year", "obligors", "defaults"], [2019, 100, 1], [2020, 100, 2]]
LOANS = ["firm", "date", "portfolio", "facility", "ead"]


def workbook(rows, *, merged=(), cells=(), epoch=None):
    book = openpyxl.Workbook()
    book.epoch = epoch or book.epoch
    for row in rows:
        book.active.append(row)
    for span in merged:
        book.active.merge_cells(span)
    for address in cells:
        book.active[address] = "x"
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def test_plain_numbers_count_from_1904_where_the_workbook_does(load):
    reading = load("edfs", workbook([["firm", "date", "edf"], ["a", 42368, 0.01]], epoch=MAC_EPOCH))
    assert (column(reading, "date"), assumed(reading)) == (["2019-12-31"], "")


def test_a_last_column_of_formulas_with_no_result(refusal):
    rows = [["firm", "year", "assets", "sales"], ["a", 2019, 5, "=C2*2"], ["b", 2019, 6, "=C3*2"]]
    assert "never calculated" in refusal("financials", workbook(rows))


def test_formulas_that_have_results_or_are_not_read(load):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(COUNTS):
            sheet.write_row(at, 0, row)
        sheet.write_formula("C2", "=1-1", None, 0)
        sheet.write_formula("C3", "=1+1", None, 2)
    assert column(load("counts", stream.getvalue()), "defaults") == [0, 2]
    rows = [[*row, extra] for row, extra in zip(COUNTS, ["share", "=C2/B2", "=C3/B3"], strict=True)]
    assert column(load("counts", workbook([*rows, ["Total", "=SUM(B2:B3)", "=SUM(C2:C3)"]])), "defaults") == [1, 2]


def test_a_far_cell_on_the_sheet_that_is_read(load):
    reading = load("counts", workbook(COUNTS, cells=["XFD1048576"]))
    assert (column(reading, "defaults"), "XFD1048576" in told(reading)) == ([1, 2], True)


def test_merged_labels_repeat_but_merged_amounts_do_not(load, refusal):
    rows = [LOANS, ["a", 2023, "p", "1", 10], [None, None, None, "2", 20]]
    labels = ["A2:A3", "B2:B3", "C2:C3"]
    assert column(load("exposures", workbook(rows, merged=labels)), "ead") == [10, 20]
    assert "would count twice" in refusal("exposures", workbook(rows, merged=[*labels, "E2:E3"]))


def test_a_number_as_text_among_real_numbers(load):
    content = workbook([LOANS, ["a", 2023, "p", "1", "48.000"], ["b", 2023, "p", "2", 950.5]])
    assert "--decimal" in assumed(load("exposures", content))
    assert column(load("exposures", content, decimal=","), "ead") == [48_000, 950.5]


def test_long_identifiers_that_were_stored_as_numbers(refusal):
    assert "has rounded" in refusal("firms", workbook([["firm", "sector"], [1.23456789012345e17, "Steel"]]))


@pytest.mark.parametrize(
    ("form", "version", "day"), [("td", 114, "2019-10-01"), ("tq", 118, "2019-12-31"), ("ty", 117, "2019-12-31")]
)
def test_stata(load, form, version, day):
    frame = pd.DataFrame(
        {"firm": ["a"], "date": pd.to_datetime(["2019-10-01"]), "edf": pd.Series([0.0141], dtype="f4")}
    )
    frame.to_stata(stream := io.BytesIO(), convert_dates={"date": form}, write_index=False, version=version)
    reading = load("edfs", stream.getvalue())
    assert (column(reading, "date"), column(reading, "edf")) == ([day], [0.0141])


def sas_transport(names, rows):
    """Version 5, of whole numbers."""

    def header(name, numbers="0" * 30):
        return f"HEADER RECORD*******{name:8}HEADER RECORD!!!!!!!{numbers}  ".encode()

    def padded(data):
        return data + b" " * (-len(data) % 80)

    def hexadecimal(value):
        digits = f"{value:x}"
        return bytes.fromhex(f"{64 + len(digits):x}{digits:0<14}") if value else bytes(8)

    stamp = "01JAN20:00:00:00"
    layout = ">hhhh8s40s8shhh2s8shhl52s"
    variables = b"".join(
        struct.pack(layout, 1, 0, 8, at + 1, name.ljust(8).encode(), b"", b"", 0, 0, 0, b"", b"", 0, 0, 8 * at, b"")
        for at, name in enumerate(names)
    )
    values = b"".join(hexadecimal(value) for row in rows for value in row)
    return b"".join(
        [
            header("LIBRARY"),
            f"{'SAS     SAS     SASLIB  9.4':64}{stamp}{stamp:80}".encode(),
            header("MEMBER", "000000000000000001600000000140"),
            header("DSCRPTR"),
            f"{'SAS     DATA    SASDATA 9.4':64}{stamp}{stamp:80}".encode(),
            header("NAMESTR", f"000000{len(names):04}{'0' * 20}"),
            padded(variables),
            header("OBS"),
            padded(values),
        ]
    )


def test_sas_counts_days_from_1960(load):
    reading = load("counts", sas_transport(["date", "n", "defaults"], [[21914, 100, 0], [22280, 100, 2]]))
    assert (column(reading, "period_end"), column(reading, "defaults")) == (["2019-12-31", "2020-12-31"], [0, 2])
