"""Risk weights of the standardised approach: Basel II as in Varotto (2007), Table 2, and Basel III (CRE20)."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from corrval.quant._arguments import float_or_array

Approach = Literal["basel2-option-1", "basel2-option-2", "basel3"]

_BANDS = ("AAA AA+ AA AA-", "A+ A A-", "BBB+ BBB BBB-", "BB+ BB BB-", "B+ B B-", "CCC+ CCC CCC- CC C D", "NR")
_BAND_OF: dict[str | None, int] = {notch: band for band, notches in enumerate(_BANDS) for notch in notches.split()}
_BAND_OF[None] = _BAND_OF["NR"]
_CLASSES: dict[str | None, int] = {"corporate": 0, "bank": 1, "sovereign": 2}

_SOVEREIGN = (0, 0.2, 0.5, 1, 1, 1.5, 1)
_BASEL2_CORPORATE = (0.2, 0.5, 1, 1, 1.5, 1.5, 1)
# By class, then by band.
_WEIGHTS = {
    "basel2-option-1": (_BASEL2_CORPORATE, (0.2, 0.5, 1, 1, 1, 1.5, 1), _SOVEREIGN),
    "basel2-option-2": (_BASEL2_CORPORATE, (0.2, 0.5, 0.5, 1, 1, 1.5, 0.5), _SOVEREIGN),
    "basel3": ((0.2, 0.5, 0.75, 1, 1.5, 1.5, 1), (0.2, 0.3, 0.5, 1, 1, 1.5, 0.75), _SOVEREIGN),
}


def standardised_risk_weight(
    ratings: ArrayLike | None,
    obligor_class: ArrayLike,
    *,
    approach: Approach,
    sovereign_ratings: ArrayLike | None = None,
) -> Any:
    """1.0 means 100%. Ratings are notches such as "AA-"; None or "NR" is unrated. The arguments broadcast.

    Under option 1 a bank is weighted by its `sovereign_ratings`. Basel III weights an unrated bank at 40%, 75% or 150%
    by the lender's own assessment: the middle one is used. Reliefs for short claims and small firms, and the floor
    that a sovereign sets for unrated obligors, are not applied.
    """
    if approach not in _WEIGHTS:
        raise ValueError(f"approach is {approach!r}, but must be one of {', '.join(_WEIGHTS)}")
    classes = _places("obligor_class", obligor_class, _CLASSES)
    bands = _places("ratings", ratings, _BAND_OF)
    if approach == "basel2-option-1":
        is_bank = classes == _CLASSES["bank"]
        if sovereign_ratings is None and is_bank.any():
            raise ValueError('option 1 weights banks by sovereign_ratings: give them, with "NR" where there is none')
        bands = np.where(is_bank, _places("sovereign_ratings", sovereign_ratings, _BAND_OF), bands)
    return float_or_array(np.array(_WEIGHTS[approach])[classes, bands])


def _places(name: str, labels: ArrayLike | None, known: Mapping[str | None, int]) -> NDArray[np.intp]:
    array = np.asarray(labels, dtype=object)
    # pandas spells None as NaN.
    found = (known.get(None if isinstance(label, float) and np.isnan(label) else label, -1) for label in array.flat)
    places = np.fromiter(found, dtype=np.intp).reshape(array.shape)
    if (places < 0).any():
        index = np.argwhere(places < 0)[0].tolist()
        raise ValueError(
            f"{name}{index or ''} is {array[tuple(index)]!r}, but must be one of {', '.join(filter(None, known))}"
        )
    return places
