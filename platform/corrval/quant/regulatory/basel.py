"""Asset correlation and capital under Basel's internal-ratings-based approach.

The formulas are those of Basel II (2006) and of the Basel Framework's chapters CRE31 and CRE32. The two proposals
of 2001 are as Lopez (2002, section IV) gives them: a correlation, with no PD floor and no capital formula.
Arguments broadcast, scalars give floats, and every rate is a fraction.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from corrval.quant._arguments import float_or_array, fractions, positives, require
from corrval.quant.distributions.asrf import stressed_default_rate
from corrval.quant.estimate import Floats

# The maturity adjustment has a pole at a PD of 2.9e-6. Just below this limit, capital starts to rise as PD falls.
LOWEST_ADJUSTABLE_PD = 1e-5

_RISK_WEIGHT_PER_CAPITAL = 12.5


@dataclass(frozen=True)
class _Rules:
    """What one regime lays down for one asset class."""

    rho_at_low_pd: float
    rho_at_high_pd: float
    decay: float = 50.0
    pd_floor: float = 0.0
    transactor_pd_floor: float | None = None
    sme_reduction: float = 0.0
    financial_multiplier: float = 1.0
    adjusts_for_maturity: bool = True


@dataclass(frozen=True)
class _Regime:
    classes: Mapping[str, _Rules]
    scaling: float | None
    """None where the regime gives a correlation only."""


_BASEL2 = {
    "corporate": _Rules(0.24, 0.12, pd_floor=0.0003, sme_reduction=0.04),
    "bank": _Rules(0.24, 0.12, pd_floor=0.0003),
    "sovereign": _Rules(0.24, 0.12),
    "hvcre": _Rules(0.30, 0.12, pd_floor=0.0003),
    "mortgage": _Rules(0.15, 0.15, pd_floor=0.0003, adjusts_for_maturity=False),
    "qrre": _Rules(0.04, 0.04, pd_floor=0.0003, adjusts_for_maturity=False),
    "other-retail": _Rules(0.16, 0.03, decay=35.0, pd_floor=0.0003, adjusts_for_maturity=False),
}
_BASEL3 = {
    "corporate": replace(_BASEL2["corporate"], pd_floor=0.0005, financial_multiplier=1.25),
    "bank": replace(_BASEL2["bank"], pd_floor=0.0005, financial_multiplier=1.25),
    "sovereign": _BASEL2["sovereign"],
    "hvcre": replace(_BASEL2["hvcre"], pd_floor=0.0005),
    "mortgage": replace(_BASEL2["mortgage"], pd_floor=0.0005),
    "qrre": replace(_BASEL2["qrre"], pd_floor=0.001, transactor_pd_floor=0.0005),
    "other-retail": replace(_BASEL2["other-retail"], pd_floor=0.0005),
}
_WHOLESALE = ("corporate", "bank", "sovereign")
_REGIMES = {
    "basel2": _Regime(_BASEL2, scaling=1.06),
    "basel3": _Regime(_BASEL3, scaling=1.0),
    "january-2001": _Regime(dict.fromkeys(_WHOLESALE, _Rules(0.20, 0.20)), scaling=None),
    "november-2001": _Regime(dict.fromkeys(_WHOLESALE, _Rules(0.20, 0.10)), scaling=None),
}

ASSET_CLASSES = tuple(_BASEL3)
REGIMES = tuple(_REGIMES)


def basel_correlation(
    pd: ArrayLike,
    *,
    asset_class: str = "corporate",
    sales: ArrayLike | None = None,
    regime: str = "basel3",
    large_financial: ArrayLike = False,
    transactor: ArrayLike = False,
) -> Any:
    """The asset correlation that Basel's internal-ratings-based approach lays down.

    For a corporate it is 0.12 w + 0.24 (1 − w), where w = (1 − exp(−50 pd)) / (1 − exp(−50)) (Basel II, 2006; Basel
    Framework, CRE31). `sales`, `large_financial` and `transactor` count only where the regime has a rule for them in
    the asset class.

    Args:
        pd: The one-year default probability, from 0 to 1. It is first raised to the regime's floor: 0.03% in Basel II,
            and 0.05% in Basel III (there 0.1% for `qrre`). Sovereigns and the proposals of 2001 have no floor.
        asset_class: `corporate`, `bank` or `sovereign`, which share the formula above; `hvcre` (high-volatility
            commercial real estate), with 0.30 for 0.24; `mortgage`, a flat 0.15; `qrre` (qualifying revolving retail),
            a flat 0.04; or `other-retail`, with 0.03, 0.16 and 35 for 0.12, 0.24 and 50.
        sales: A corporate's annual sales in millions of euros. Its correlation is 0.04 lower at sales of 5 or less,
            and this SME reduction shrinks linearly to nothing at 50. None or NaN means no reduction.
        regime: `basel3`, `basel2`, or a proposal of 2001 as Lopez (2002, section IV) gives it: `january-2001` is a flat
            0.20, and `november-2001` is 0.10 w + 0.20 (1 − w). The proposals cover `corporate`, `bank` and `sovereign`
            only, and have no SME term.
        large_financial: True for a large or unregulated financial firm, whose correlation Basel III multiplies by 1.25
            in the classes `corporate` and `bank`.
        transactor: True for `qrre` that is repaid in full each month, whose PD floor in Basel III is 0.05%. That
            changes its risk weight, but not its flat correlation.

    Returns:
        The correlation: a float for scalars, else an array of the shape that `pd`, `sales` and the two flags broadcast
        to.

    Raises:
        ValueError: The regime is unknown or lacks the asset class, an element is out of range, or the shapes do not
            broadcast.
    """
    rules = _rules(regime, asset_class)
    pd = _floored(fractions("pd", pd), rules, transactor)
    weight = np.expm1(-rules.decay * pd) / np.expm1(-rules.decay)
    rho = rules.rho_at_low_pd + (rules.rho_at_high_pd - rules.rho_at_low_pd) * weight
    if sales is not None:
        rho = rho - rules.sme_reduction * _smallness(sales)
    return float_or_array(rho * np.where(_flags("large_financial", large_financial), rules.financial_multiplier, 1.0))


def maturity_adjustment(pd: ArrayLike, maturity: ArrayLike) -> Any:
    """Capital at `maturity` over capital at one year. As in the regulation, maturity counts as 1 to 5 years.

    A PD under 0.001% is refused unless the maturity is one year: the formula is close to its pole there.
    """
    pd, years = fractions("pd", pd), np.clip(positives("maturity", maturity), 1, 5)
    require(
        "pd",
        pd,
        (pd >= LOWEST_ADJUSTABLE_PD) | (years == 1),
        f"at least {LOWEST_ADJUSTABLE_PD:g}, below which Basel's maturity adjustment breaks down: "
        "raise the PD to that floor, or use a maturity of 1",
    )
    slope = (0.11852 - 0.05478 * np.log(np.maximum(pd, LOWEST_ADJUSTABLE_PD))) ** 2
    return float_or_array((1 + (years - 2.5) * slope) / (1 - 1.5 * slope))


def irb_capital(
    pd: ArrayLike,
    lgd: ArrayLike,
    *,
    asset_class: str = "corporate",
    maturity: ArrayLike = 2.5,
    sales: ArrayLike | None = None,
    regime: str = "basel3",
    scaling: ArrayLike | None = None,
    large_financial: ArrayLike = False,
    transactor: ArrayLike = False,
) -> Any:
    """Capital for unexpected loss, per unit of exposure that is not in default.

    `scaling` replaces the regime's own factor (1.06 in Basel II, 1 in Basel III). Retail has no maturity
    adjustment. `lgd` is taken as given: Basel III's LGD floors depend on collateral, and are the caller's to apply.
    """
    rules, regime_scaling = _rules(regime, asset_class), _REGIMES[regime].scaling
    if regime_scaling is None:
        raise ValueError(f"regime {regime!r} gives a correlation only: for capital, use 'basel2' or 'basel3'")
    pd = fractions("pd", pd)
    require("pd", pd, pd < 1, "below 1: the formula does not apply to exposures in default")
    pd = _floored(pd, rules, transactor)
    rho = basel_correlation(
        pd, asset_class=asset_class, sales=sales, regime=regime, large_financial=large_financial, transactor=transactor
    )
    # Basel sets a negative sovereign charge to zero.
    unexpected = fractions("lgd", lgd) * np.maximum(stressed_default_rate(pd, rho) - pd, 0)
    # A PD of exactly zero needs no capital at any maturity.
    adjustment = maturity_adjustment(pd, np.where(rules.adjusts_for_maturity & (pd > 0), maturity, 1.0))
    factor = regime_scaling if scaling is None else positives("scaling", scaling)
    return float_or_array(unexpected * adjustment * factor)


def irb_risk_weight(
    pd: ArrayLike,
    lgd: ArrayLike,
    *,
    asset_class: str = "corporate",
    maturity: ArrayLike = 2.5,
    sales: ArrayLike | None = None,
    regime: str = "basel3",
    scaling: ArrayLike | None = None,
    large_financial: ArrayLike = False,
    transactor: ArrayLike = False,
) -> Any:
    """The risk weight of an exposure that is not in default, under Basel's internal-ratings-based approach.

    It is 12.5 times the capital per unit of exposure (Basel II, 2006; Basel Framework, CRE31):

        lgd × (Φ((Φ⁻¹(pd) + √ρ Φ⁻¹(0.999)) / √(1 − ρ)) − pd) × (1 + (maturity − 2.5) b) / (1 − 1.5 b) × scaling,

    where ρ is `basel_correlation` and b = (0.11852 − 0.05478 ln pd)². A negative result counts as zero.

    Args:
        pd: The one-year default probability, from 0 to below 1. It is first raised to the regime's floor: 0.03% in
            Basel II, and 0.05% in Basel III (there 0.1% for `qrre`). Sovereigns have no floor.
        lgd: The loss given default, from 0 to 1. It is taken as given: Basel III's LGD floors depend on collateral, and
            are the caller's to apply.
        asset_class: `corporate`, `bank`, `sovereign`, `hvcre`, or one of the retail classes `mortgage`, `qrre` and
            `other-retail`. `basel_correlation` describes them.
        maturity: The effective maturity in years, above 0. As in the regulation, it counts as 1 to 5. Retail has no
            maturity term.
        sales: A corporate's annual sales in millions of euros, which lower its correlation if under 50. None or NaN
            means no such SME term.
        regime: `basel3` or `basel2`.
        scaling: A positive factor in place of the regime's own, which is 1.06 in Basel II and 1 in Basel III.
        large_financial: True for a large or unregulated financial firm, whose correlation Basel III multiplies by 1.25
            in the classes `corporate` and `bank`.
        transactor: True for `qrre` that is repaid in full each month, whose PD floor in Basel III is 0.05%.

    Returns:
        The risk weight, where 1.0 means 100%: a float for scalars, else an array of the shape that all but
        `asset_class` and `regime` broadcast to.

    Raises:
        ValueError: The asset class or the regime is not one of these, an element is out of range, or the shapes do not
            broadcast. Also for a sovereign's PD above 0 and under 0.001% at a maturity over a year, where the maturity
            term is close to its pole.
    """
    return _RISK_WEIGHT_PER_CAPITAL * irb_capital(
        pd,
        lgd,
        asset_class=asset_class,
        maturity=maturity,
        sales=sales,
        regime=regime,
        scaling=scaling,
        large_financial=large_financial,
        transactor=transactor,
    )


def _rules(regime: str, asset_class: str) -> _Rules:
    if regime not in _REGIMES:
        raise ValueError(f"unknown regime {regime!r}: use one of {', '.join(REGIMES)}")
    classes = _REGIMES[regime].classes
    if asset_class not in classes:
        raise ValueError(f"regime {regime!r} has no asset class {asset_class!r}: use one of {', '.join(classes)}")
    return classes[asset_class]


def _floored(pd: Floats, rules: _Rules, transactor: ArrayLike) -> Floats:
    transactor_floor = rules.transactor_pd_floor or rules.pd_floor
    return np.maximum(pd, np.where(_flags("transactor", transactor), transactor_floor, rules.pd_floor))


def _smallness(sales: ArrayLike) -> Floats:
    """1 for sales of 5 million or less, falling to 0 at 50 million; 0 where sales are unknown."""
    millions = np.asarray(sales, dtype=float)
    require("sales", millions, ~(millions < 0), "zero or more, in millions")
    return np.where(np.isnan(millions), 0.0, (50 - np.clip(millions, 5, 50)) / 45)


def _flags(name: str, values: ArrayLike) -> Floats:
    flags = np.asarray(values, dtype=float)
    require(name, flags, (flags == 0) | (flags == 1), "true or false")
    return flags
