import math

import numpy as np
import pytest
from scipy.stats import norm

from corrval.quant.regulatory.basel import (
    ASSET_CLASSES,
    REGIMES,
    basel_correlation,
    irb_capital,
    irb_risk_weight,
    maturity_adjustment,
)
from tests.published import basel2

ANNEX_5_COLUMNS = {
    "corporate_lgd45_turnover50": ("corporate", 0.45, 50),
    "sme_lgd45_turnover5": ("corporate", 0.45, 5),
    "mortgage_lgd45": ("mortgage", 0.45, None),
    "mortgage_lgd25": ("mortgage", 0.25, None),
    "other_retail_lgd45": ("other-retail", 0.45, None),
    "other_retail_lgd85": ("other-retail", 0.85, None),
    "qrre_lgd45": ("qrre", 0.45, None),
    "qrre_lgd85": ("qrre", 0.85, None),
}
RETAIL = ("mortgage", "qrre", "other-retail")


def written_out_correlation(p, asset_class):
    """The regulation's formulas, in its own form."""
    w50, w35 = ((1 - math.exp(-k * p)) / (1 - math.exp(-k)) for k in (50, 35))
    special = {
        "hvcre": 0.12 * w50 + 0.30 * (1 - w50),
        "mortgage": 0.15,
        "qrre": 0.04,
        "other-retail": 0.03 * w35 + 0.16 * (1 - w35),
    }
    return special.get(asset_class, 0.12 * w50 + 0.24 * (1 - w50))


@pytest.mark.parametrize("column", ANNEX_5_COLUMNS)
def test_basel2_annex_5(column):
    table = basel2.ANNEX_5
    asset_class, lgd, sales = ANNEX_5_COLUMNS[column]
    weights = irb_risk_weight(table.pd_pct / 100, lgd, asset_class=asset_class, sales=sales, regime="basel2", scaling=1)
    assert 100 * weights == pytest.approx(table[column].to_numpy(), abs=0.01)


def test_a_scalar_gives_a_float():
    weight = irb_risk_weight(0.01, 0.45)
    assert type(weight) is float
    assert weight == pytest.approx(0.9232, abs=1e-4)  # Basel II, Annex 5


@pytest.mark.parametrize("asset_class", ASSET_CLASSES)
@pytest.mark.parametrize(("regime", "scaling", "floor"), [("basel2", 1.06, 0.0003), ("basel3", 1, 0.0005)])
@pytest.mark.parametrize("given", [0.0001, 0.02])
def test_every_class_and_regime_against_the_written_formula(asset_class, regime, scaling, floor, given):
    floor = {"sovereign": 0, "qrre": 0.001 if regime == "basel3" else floor}.get(asset_class, floor)
    p = max(given, floor)
    rho, b = written_out_correlation(p, asset_class), (0.11852 - 0.05478 * math.log(p)) ** 2
    capital = 0.4 * (norm.cdf((1 - rho) ** -0.5 * norm.ppf(p) + (rho / (1 - rho)) ** 0.5 * norm.ppf(0.999)) - p)
    capital *= scaling * (1 if asset_class in RETAIL else (1 + 1.5 * b) / (1 - 1.5 * b))
    assert basel_correlation(given, asset_class=asset_class, regime=regime) == pytest.approx(rho)
    assert irb_capital(given, 0.4, asset_class=asset_class, regime=regime, maturity=4) == pytest.approx(capital)


def test_sme_term_is_clamped_and_for_corporates_only():
    reduction = basel_correlation(0.01) - basel_correlation(0.01, sales=[0, 5, 27.5, 50, 900, np.nan])
    assert reduction == pytest.approx([0.04, 0.04, 0.02, 0, 0, 0])
    assert basel_correlation(0.01, asset_class="bank", sales=5) == basel_correlation(0.01)


@pytest.mark.parametrize(
    ("asset_class", "regime", "multiplier"),
    [("bank", "basel3", 1.25), ("corporate", "basel3", 1.25), ("bank", "basel2", 1), ("sovereign", "basel3", 1)],
)
def test_large_financials(asset_class, regime, multiplier):
    plain, large = basel_correlation(0.01, asset_class=asset_class, regime=regime, large_financial=[False, True])
    assert large / plain == pytest.approx(multiplier)


def test_transactors_have_the_lower_floor():
    weights = irb_risk_weight(0.0001, 0.85, asset_class="qrre", transactor=[True, False])
    assert weights == pytest.approx([0.0286, 0.0512], abs=1e-4)  # Annex 5 at PDs of 0.05% and 0.10%


def test_proposals_of_2001_match_lopez_table_7():
    edfs = [0.0002, 0.0005, 0.0052, 0.0203, 0.0694, 0.2]
    november = [0.1990, 0.1975, 0.1771, 0.1362, 0.1031, 0.1000]
    assert basel_correlation(edfs, regime="november-2001") == pytest.approx(november, abs=5e-5)
    assert basel_correlation(edfs, regime="january-2001") == pytest.approx([0.2] * 6)


@pytest.mark.parametrize("regime", [regime for regime in REGIMES if "2001" in regime])
def test_proposals_of_2001_refuse_capital_and_retail(regime):
    with pytest.raises(ValueError, match="correlation only"):
        irb_capital(0.01, 0.45, regime=regime, scaling=1)
    with pytest.raises(ValueError, match="no asset class 'qrre'"):
        basel_correlation(0.01, asset_class="qrre", regime=regime)


def test_maturity_counts_as_one_to_five_years():
    assert maturity_adjustment(0.01, [0.25, 1, 30]).tolist() == [1, 1, maturity_adjustment(0.01, 5)]


@pytest.mark.parametrize("maturity", [1, 2.5, 5])
def test_sovereign_capital_rises_with_pd_wherever_it_is_given(maturity):
    capital = irb_capital([0, *np.geomspace(1e-5, 0.1, 400)], 0.45, asset_class="sovereign", maturity=maturity)
    assert capital[0] == 0
    assert (np.diff(capital) > 0).all()


@pytest.mark.parametrize("tiny", [1e-9, 2.9e-6, 3e-6, 9e-6])
def test_the_maturity_pole_is_refused(tiny):
    with pytest.raises(ValueError, match=r"pd\[1\].*maturity adjustment"):
        irb_capital([0.01, tiny], 0.45, asset_class="sovereign")
    assert 0 < irb_capital(tiny, 0.45, asset_class="sovereign", maturity=1) < 0.001


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pd": [0.01, np.nan]}, r"pd\[1\] is nan"),
        ({"pd": 1}, "in default"),
        ({"lgd": 45}, "lgd is 45"),
        ({"maturity": -1}, "maturity is -1"),
        ({"sales": -3}, "sales is -3"),
        ({"scaling": 0}, "scaling is 0"),
        ({"transactor": np.nan}, "true or false"),
        ({"regime": "basel4"}, "use one of basel2"),
        ({"asset_class": "retail"}, "other-retail"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        irb_risk_weight(**{"pd": 0.01, "lgd": 0.45, **change})
