"""Compiled search of the binomial-probit likelihood.

A period's probit default rate is normal, with variance v = ρ / (1 - ρ) and mean m + offset √(1 + v). A period's
likelihood obeys the heat equation in its mean and v, so four derivatives in the mean give all the others.

Cox and Reid's adjustment needs a nuisance parameter orthogonal to v. That is m where periods measure their rate,
but the threshold m / √(1 + v) where they are censored: none or all defaulted. So it is taken for
m / (1 + v)^(w/2), with w the share of censored periods. With m alone, intervals from a few defaults lie too high.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from corrval.quant._jit import kernel
from corrval.quant.estimate import Floats
from corrval.quant.estimators._period_kernel import (
    DEFAULTS,
    INFORMATION,
    MOST_STEPS,
    OBLIGORS,
    OFFSET,
    PROBIT,
    period_likelihood,
)

_SCAN_GROWTH = 1.6
# Given a literal, Numba would compile each callee once more.
_PLAIN: Any = np.False_
_ADJUSTED: Any = np.True_


class Point(NamedTuple):
    """The profile log-likelihood at v, with its derivatives in v, and the best m with its drift in v."""

    v: float
    value: float
    slope: float
    curvature: float
    m: float
    drift: float


@kernel
def _censoring(table: Floats) -> tuple[float, float]:
    """The number of periods, and the share of them in which none or all defaulted."""
    periods = censored = 0.0
    for t in range(len(table)):
        if table[t, OBLIGORS] > 0:
            periods += 1
            censored += table[t, DEFAULTS] == 0 or table[t, DEFAULTS] == table[t, OBLIGORS]
    return periods, censored / periods


@kernel
def _root_bias(table: Floats, top: Point) -> float:
    """What centres the signed root: a variance's root has mean -√2 / (3 √df) (the r* of a chi-squared variable).

    Without it, an interval from eight periods lies too low 3.9% of the time and too high 1.7%. Censored periods
    and a maximum at zero cut off the lower tail that causes this.
    """
    periods, censored = _censoring(table)
    return (1 - censored) * math.sqrt(2 / (periods - 1)) / 3 if top.v > 0 else 0.0


@kernel
def _profile(table: Floats, v: float, near: Point, adjusted: bool) -> Point:
    """Maximise over m at this v, by Newton steps from a neighbouring point. Names spell out partial derivatives."""
    scale = math.sqrt(1 + v)
    m = near.m + near.drift * 2 * math.sqrt(1 + near.v) * (scale - math.sqrt(1 + near.v))
    low, high = -math.inf, math.inf
    for _ in range(MOST_STEPS):
        value = dm = dmm = dmmm = dv = dmv = dmmv = dvv = 0.0
        for t in range(len(table)):
            if table[t, OBLIGORS] == 0:
                continue
            l0, l1, l2, l3, l4 = period_likelihood(table[t], m + table[t, OFFSET] * scale, v)
            shift = table[t, OFFSET] / (2 * scale)
            mv, mmv = 0.5 * l3 + l1 * l2, 0.5 * l4 + l2 * l2 + l1 * l3
            value, dm, dmm, dmmm = value + l0, dm + l1, dmm + l2, dmmm + l3
            dv += 0.5 * (l2 + l1 * l1) + shift * l1
            dmv += mv + shift * l2
            dmmv += mmv + shift * l3
            dvv += 0.5 * mmv + l1 * mv + shift * (2 * mv + shift * l2 - l1 / (2 + 2 * v))
        step = dm / max(-dmm, 1e-12)
        if step * dm < (1e-5 if adjusted else 1e-3) and abs(step) < 0.02 * scale:
            break
        low, high = (m, high) if dm > 0 else (low, m)
        step = min(max(step, -2 * scale), 2 * scale)
        m = m + step if low < m + step < high else (low + high) / 2
    # The last step is taken on the Taylor series.
    drift = -dmv / dmm
    step += 0.5 * step * step * dmmm / -dmm
    value += step * (dm + step * (dmm / 2 + step * dmmm / 6))
    slope, curvature = dv + step * (dmv + 0.5 * step * dmmv), dvv + drift * dmv
    if adjusted:
        _, censored = _censoring(table)
        tilt = -0.5 * ((dmmv + dmmm * drift) / dmm + censored / (1 + v))
        value -= 0.5 * (math.log(-dmm - dmmm * step) + censored * math.log1p(v))
        # The adjustment's curvature is that of a normal model: it only steers the steps.
        slope, curvature = slope + tilt, curvature - 2 * tilt * tilt
    return Point(v, value, slope, curvature, m + step, drift)


@kernel
def _first_guess(table: Floats) -> tuple[Point, float, float]:
    """A start from the probit rates, and the least and greatest sampling variance of one period's probit rate."""
    periods = centre = square = noise = information = total = 0.0
    smallest, largest = math.inf, 0.0
    for t in range(len(table)):
        if table[t, OBLIGORS] > 0:
            residual = table[t, PROBIT] - table[t, OFFSET]
            periods, centre, square = periods + 1, centre + residual, square + residual * residual
            noise += 1 / table[t, INFORMATION]
            # A cohort tells more, the higher its forecast PD.
            size = table[t, OBLIGORS] * math.exp(min(max(-table[t, PROBIT] * table[t, OFFSET], -5.0), 5.0))
            smallest, largest = min(smallest, size), max(largest, size)
            information, total = information + table[t, INFORMATION], total + size
    centre, noise = centre / periods, noise / periods
    variance = square / periods - centre * centre
    guess = Point(max(variance - 0.7 * noise, 0.3 * variance), 0.0, 0.0, 0.0, centre, 0.0)
    return guess, total / information / largest, total / information / smallest


@kernel
def _peak(table: Floats, left: Point, high: float, start: Point, noise: float, limit: float, adjusted: bool) -> Point:
    """The maximum between a point where the profile rises and `high`, where it falls unless that is infinite."""
    low, point, v = left.v, start, start.v
    if not low < v < min(high, limit):
        point, v = left, min(low + (low + noise) / 2, (low + min(high, limit)) / 2)
    for _ in range(MOST_STEPS):
        point = _profile(table, v, point, adjusted)
        if point.slope > 0 and v == limit:
            break
        low, high = (v, high) if point.slope > 0 else (low, v)
        # Newton's method on slope × (v + noise)², which is linear in a normal model.
        bend = point.curvature + 2 * point.slope / (v + noise)
        step = -point.slope / (bend if bend < 0 else point.curvature)
        if low <= v + step <= min(high, limit) and abs(step) < (3e-4 if adjusted else 1e-3) * (v + noise):
            value = point.value + 0.5 * step * point.slope
            return Point(v + step, value, 0.0, point.curvature, point.m + step * point.drift, point.drift)
        if high - low < 1e-7 * (v + noise):
            break
        furthest = min(8 * (v + noise), limit)
        v = min(v + step, furthest) if low < v + step < high else min((low + high) / 2, furthest)
    return point


@kernel
def _survey(table: Floats, guess: Point, least: float, most: float, limit: float, adjusted: bool) -> list[Point]:
    """Points of the profile in order of v, from 0, among which are all its maxima.

    Unequal cohorts can give several, but only while v leaves their precisions more than a factor of two apart. That
    stretch is scanned; beyond it there is at most one.
    """
    left = _profile(table, 0.0, guess, adjusted)
    points = [left]
    while left.v < min(most - 2 * least, limit):
        right = _profile(table, min((left.v + least) * _SCAN_GROWTH - least, limit), left, adjusted)
        if left.slope > 0 >= right.slope:
            points.append(_peak(table, left, right.v, guess, least, limit, adjusted))
        points.append(right)
        left = right
    if left.slope > 0 and left.v < limit:
        points.append(_peak(table, left, math.inf, guess, least, limit, adjusted))
    return points


@kernel
def _highest(points: list[Point]) -> Point:
    best = points[0]
    for point in points:
        if point.value > best.value:
            best = point
    return best


@kernel
def _crossing(table: Floats, inner: Point, outer: float, cut: float, noise: float, limit: float) -> float:
    """Where the adjusted profile falls to `cut`, between a point above it and `outer`; infinite if it never does."""
    point, inside, direction = inner, inner.v, 1.0 if outer > inner.v else -1.0
    for attempt in range(MOST_STEPS):
        # Solve a parabola in log(v + noise), in which the profile is close to one.
        span, height = point.v + noise, point.value - cut
        slope = direction * point.slope * span
        bend = min(point.curvature * span * span + point.slope * span, 0.0)
        step = 2 * height / (math.sqrt(max(slope * slope - 2 * bend * height, 0.0)) - slope)
        v = min(span * math.exp(direction * min(step, 2.5)) - noise, limit)
        if attempt > 0 and abs(step) < 3e-4 and v < limit:
            return max(v, 0.0)
        if not (v - inside) * direction > 0 or not (outer - v) * direction > 0:
            v = min(math.sqrt((inside + noise) * (outer + noise)) - noise, limit)
        point = _profile(table, v, point, _ADJUSTED)
        if point.value >= cut and v == limit:
            return math.inf
        inside, outer = (v, outer) if point.value >= cut else (inside, v)
        if abs(outer - inside) < 1e-7 * (v + noise):
            break
    return point.v


@kernel
def _interval(
    table: Floats, points: list[Point], low_cut: float, high_cut: float, noise: float, limit: float
) -> tuple[float, float]:
    """The least v at which the adjusted profile reaches `low_cut`, and the greatest at which it reaches `high_cut`."""
    first, last = 0, len(points) - 1
    while points[first].value < low_cut:
        first += 1
    while points[last].value < high_cut:
        last -= 1
    low = _crossing(table, points[first], points[first - 1].v, low_cut, noise, limit) if first else 0.0
    if points[last].v == limit:
        return low, math.inf
    beyond = points[last + 1].v if last + 1 < len(points) else math.inf
    return low, _crossing(table, points[last], beyond, high_cut, noise, limit)


@kernel
def analyse(tables: Floats, limit: float, critical: float, results: Floats) -> None:
    """Write each series' rho, threshold and interval into a row of `results`.

    The interval is skipped if `critical` is NaN. A fit that still rises at `limit` gives rho = 1 and nothing else.
    """
    for i in range(len(tables)):
        table = tables[i]
        guess, least, most = _first_guess(table)
        best = _highest(_survey(table, guess, least, most, limit, _PLAIN))
        if best.v == limit:
            results[i, 0] = 1.0
            continue
        results[i, 0], results[i, 1] = best.v / (1 + best.v), best.m / math.sqrt(1 + best.v)
        if math.isnan(critical):
            continue
        points = _survey(table, best, least, most, limit, _ADJUSTED)
        top = _highest(points)
        bias = _root_bias(table, top)
        low_cut, high_cut = top.value - max(critical - bias, 0.0) ** 2 / 2, top.value - (critical + bias) ** 2 / 2
        low, high = _interval(table, points, low_cut, high_cut, least, limit)
        results[i, 2], results[i, 3] = low / (1 + low), 1 - 1 / (1 + high)
