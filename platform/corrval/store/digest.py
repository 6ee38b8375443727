"""Hashes that prove stored rows unchanged.

Reports keep these for ever, so the encoding is fixed: it depends on the values alone, not on the database or on
any library's version. docs/audit.md spells it out.
"""

import hashlib
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

_MISSING_INTEGER = -(2**63)  # As a missing date is.


def canonical_json(value: Any) -> str:
    return json.dumps(value, sort_keys=True, separators=(",", ":"), ensure_ascii=False, allow_nan=False, default=str)


def text_digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def frame_digest(frame: pd.DataFrame, columns: Sequence[str]) -> str:
    """The hash of a frame in `Kind.canonical` form."""
    digest = hashlib.sha256(canonical_json([len(frame), list(columns)]).encode())
    for name in columns:
        values = frame[name]
        if isinstance(values.dtype, pd.CategoricalDtype):
            digest.update(canonical_json(list(values.cat.categories)).encode())
            numbers = values.cat.codes.to_numpy().astype("<i8")
        elif values.dtype.kind == "f":
            # One NaN and one zero: SQLite keeps the sign of neither.
            numbers = np.where(values.isna(), np.nan, values.to_numpy() + 0.0).astype("<f8")
        elif values.dtype.kind == "M":
            numbers = values.to_numpy().astype("datetime64[D]").astype("<i8")
        else:
            numbers = values.to_numpy(dtype="<i8", na_value=_MISSING_INTEGER)
        digest.update(numbers.data)
    return digest.hexdigest()
