"""The multiplier on a model's own correlations that gives a pooled correlation."""

import math
from collections.abc import Callable

import numpy as np

_REFINEMENTS = 3
_CLOSE_ENOUGH = 1e-4


class MultiplierSearch:
    """Inverts `pooled`, which rises from 0 and is nearly a straight line, but is dear to evaluate.

    Every value found serves the later searches. `most` is the multiplier at which the correlations reach their cap.
    """

    def __init__(self, pooled: Callable[[float], float], at_one: float, most: float, at_zero: float = 0.0) -> None:
        self._pooled, self._most = pooled, max(most, 1.0)
        self._known = {0.0: at_zero, 1.0: at_one}

    def find(self, target: float) -> float:
        if math.isnan(target):
            return math.nan
        for _ in range(_REFINEMENTS):
            guess = self.about(target)
            if guess not in self._known:
                self._known[guess] = self._pooled(guess)
            if abs(self._known[guess] - target) <= _CLOSE_ENOUGH * target:
                break
        return self.about(target)

    def about(self, target: float) -> float:
        """From the values found so far."""
        multipliers = np.array(sorted(self._known))
        values = np.maximum.accumulate([self._known[each] for each in multipliers])
        if target <= values[0]:
            return 0.0
        if target <= values[-1]:
            return float(np.interp(target, values, multipliers))
        slope = (values[-1] - values[-2]) / (multipliers[-1] - multipliers[-2])
        further = (target - values[-1]) / slope if slope > 0 else multipliers[-1]
        return float(min(multipliers[-1] + further, self._most))
