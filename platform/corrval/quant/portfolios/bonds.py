"""Loans as bonds, per unit of face value.

A full coupon is paid at maturity and on each earlier anniversary that is still to come. Times are in years, and rates
are fractions, compounded yearly. A curve is linear between its tenors and flat outside them.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corrval.quant._arguments import between, fractions, positives, require
from corrval.quant.estimate import Floats

_LONGEST_MATURITY = 1000
_FLOATING_POINT_NOISE = 1e-9


def effective_maturity(coupon: ArrayLike, maturity: ArrayLike) -> Floats:
    """The mean time of the undiscounted cash flows (Varotto 2007, eq. 6), without Basel's floor and cap."""
    coupons, maturities = _loans(coupon, maturity)
    weighted, total = np.zeros((2, coupons.size))
    for loans, times, amounts in _payments(coupons, maturities):
        weighted[loans] += times * amounts
        total[loans] += amounts
    return np.reshape(weighted / total, coupons.shape)


def horizon_values(coupon: ArrayLike, maturity: ArrayLike, tenors: ArrayLike, forward_rates: ArrayLike) -> Floats:
    """(loans x grades) values a year from now, with the cash paid until then, which earns no interest.

    `forward_rates` (grades x tenors) are the zero rates that start a year from now.
    """
    coupons, maturities = _loans(coupon, maturity)
    knots, curves = _curves(tenors, "forward_rates", forward_rates)
    curves = np.atleast_2d(curves)
    values = np.zeros((len(curves), coupons.size))
    for loans, times, amounts in _payments(coupons, maturities):
        wait = np.maximum(times - 1, 0)
        values[:, loans] += amounts * (1 + _rates_at(wait, knots, curves)) ** -wait
    return np.ascontiguousarray(values.T)


def forward_rates(tenors: ArrayLike, spot_rates: ArrayLike) -> Floats:
    """The zero rates that start a year from now, at the same tenors, of one curve or of (grades x tenors)."""
    knots, curves = _curves(tenors, "spot_rates", spot_rates)
    to_end = (knots + 1) * np.log1p(_rates_at(knots + 1, knots, curves))
    to_horizon = np.log1p(_rates_at(np.ones(1), knots, curves))
    return np.expm1((to_end - to_horizon) / knots)


def _loans(coupon: ArrayLike, maturity: ArrayLike) -> tuple[Floats, ...]:
    return np.broadcast_arrays(fractions("coupon", coupon), between("maturity", maturity, 0, _LONGEST_MATURITY))


def _payments(coupons: Floats, maturities: Floats) -> Iterator[tuple[NDArray[np.intp], Floats, Floats]]:
    """Back from maturity, a year at a time: the loans that pay, when, and how much."""
    coupons, maturities = coupons.ravel(), maturities.ravel()
    yield np.arange(len(coupons)), maturities, 1 + coupons
    for years_before in range(1, int(maturities.max(initial=0)) + 1):
        loans = np.flatnonzero(maturities > years_before + _FLOATING_POINT_NOISE)
        yield loans, maturities[loans] - years_before, coupons[loans]


def _curves(tenors: ArrayLike, name: str, rates: ArrayLike) -> tuple[Floats, Floats]:
    knots, curves = positives("tenors", tenors), np.asarray(rates, dtype=float)
    if knots.ndim != 1 or not len(knots) or curves.ndim > 2 or curves.shape[-1:] != knots.shape:
        raise ValueError(f"{name} has shape {curves.shape}, but must have a column for each of {knots.size} tenors")
    require("tenors", knots, np.diff(knots, prepend=0) > 0, "above the tenor before it")
    require(name, curves, (curves > -1) & np.isfinite(curves), "a fraction above -1 (0.01 means 1%)")
    return knots, curves


def _rates_at(times: Floats, tenors: Floats, curves: Floats) -> Floats:
    return np.apply_along_axis(lambda curve: np.interp(times, tenors, curve), -1, curves)
