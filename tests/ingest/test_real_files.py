import hashlib

import pandas as pd
import pytest

from corrval.errors import InputError
from corrval.ingest import LoadOptions, guess_kind, read
from tests.shared_files import shared_file


def losses(name, **options):
    return read("losses", shared_file(f"data/series/{name}"), LoadOptions(**options)).tables["losses"]


def test_long_and_wide_counts_agree():
    paths = [shared_file(f"data/counts/sp_counts_1981_2000_{layout}.csv") for layout in ("long", "wide")]
    assert [guess_kind(path) for path in paths] == ["counts", "counts"]
    long, wide = (read("counts", path) for path in paths)
    assert (long.name, long.sha256) == (paths[0].name, hashlib.sha256(paths[0].read_bytes()).hexdigest())
    long, wide = long.tables["counts"], wide.tables["counts"]
    # Totals as the data's README gives them.
    assert (long["obligors"].sum(), long["defaults"].sum()) == (40_731, 675)
    assert long.astype(str).replace("C", "CCC").equals(wide.astype(str))


@pytest.mark.parametrize(
    ("name", "measure", "rows", "segment", "first_end", "first_rate"),
    [
        ("fred_CORBLACBS.csv", "loss-rate", 146, "all", "1990-03-31", 0.0141),
        ("fred_DRCCLACBS.csv", "delinquency-rate", 131, "DRCCLACBS", "1991-03-31", 0.0526),
        ("fred_DRCLACBS.csv", "delinquency-rate", 116, "DRCLACBS", "1997-03-31", 0.0375),
        ("bcb_inadimplencia_semicolon_dot.csv", "delinquency-rate", 167, "all", "2011-03-31", 0.0317),
        ("sp_default_rates_by_rating_1981_2024.csv", "default-rate", 44 * 7, "A", "1981-12-31", 0),
        ("CI_chargeoff_quarterly_repeated_monthly.xlsx", "loss-rate", 154, "C&I_CO", "1985-03-31", 0.0128),
    ],
)
def test_series_need_only_their_measure(name, measure, rows, segment, first_end, first_rate):
    assert guess_kind(shared_file(f"data/series/{name}")) == "losses"
    with pytest.raises(InputError, match="--measure"):
        losses(name)
    frame = losses(name, measure=measure)
    assert len(frame) == rows
    assert frame.drop(columns="pool_size").iloc[0].tolist()[1:] == [
        segment,
        pd.Timestamp(first_end),
        measure,
        first_rate,
    ]


def test_the_two_card_workbooks_agree_and_need_no_option():
    old = losses("fred_CORCCACBS.xls")
    pd.testing.assert_frame_equal(old, losses("fred_CORCCACBS.xlsx"), check_exact=True)
    assert (len(old), old["rate"][0], old["measure"][0]) == (154, 0.019, "loss-rate")


def test_negative_mortgage_rates_are_kept():
    assert (losses("fred_CORSFRMACBS.xls")["rate"] <= 0).sum() == 19


def test_a_repeated_quarter_keeps_its_value_where_the_copy_slips_by_a_month():
    frame = losses("CI_chargeoff_quarterly_repeated_monthly.xlsx", measure="loss-rate").set_index("period_start")
    assert frame["rate"]["2020-01-01":"2020-12-31"].tolist() == [0.0036, 0.0056, 0.0059, 0.0052]
