"""The data files of Stata and SAS."""

import io
import warnings
from dataclasses import replace
from datetime import date

import pandas as pd

from corrval.ingest.log import Log
from corrval.ingest.sources.frames import frame_grid
from corrval.ingest.sources.grid import Grid

_ORIGIN = date(1960, 1, 1)
_SAS_MARK = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_TRANSPORT_ZERO = 1e-78
"""pandas reads a transport file's 0 as 5.4e-79."""


def statistics_format(data: bytes) -> str:
    is_old_stata = len(data) > 4 and 102 <= data[0] <= 115 and data[1] in (1, 2) and data[2] == 1
    if is_old_stata or data.startswith(b"<stata_dta>"):
        return "Stata"
    if data.startswith(b"HEADER RECORD*******LIB"):
        return "SAS transport"
    return "SAS" if data.startswith(_SAS_MARK) else ""


def statistics_grid(data: bytes, format_: str, encoding: str | None, log: Log) -> Grid:
    try:
        with warnings.catch_warnings(action="ignore"):
            frame = _stata(data) if format_ == "Stata" else _sas(data, format_, encoding)
    except Exception:  # The parsers can fail in any way.
        log.refuse(f"the {format_} file is damaged, or of a version that cannot be read. Export it as CSV.")
    return replace(frame_grid(frame, log), date_origin=_ORIGIN)


def _stata(data: bytes) -> pd.DataFrame:
    """pandas turns a year, quarter or month into its first day, which would date the row too early."""
    frame = pd.read_stata(io.BytesIO(data))
    dated = [str(name) for name, values in frame.items() if values.dtype.kind == "M"]
    if not dated:
        return frame
    raw = pd.read_stata(io.BytesIO(data), convert_dates=False, convert_categoricals=False, columns=dated)
    for name in dated:
        days, numbers = frame[name].dropna(), raw[name].dropna()
        years = days.dt.year
        if numbers.eq(years).all():
            frame[name] = years.astype(str)
        for letter, months in (("H", 6), ("Q", 3), ("M", 1)):
            part = (days.dt.month - 1) // months
            if numbers.eq((years - _ORIGIN.year) * (12 // months) + part).all():
                frame[name] = years.astype(str) + letter + (part + 1).astype(str)
    return frame


def _sas(data: bytes, format_: str, encoding: str | None) -> pd.DataFrame:
    if format_ == "SAS":
        return pd.read_sas(io.BytesIO(data), format="sas7bdat", encoding=encoding or "infer")
    frame = pd.read_sas(io.BytesIO(data), format="xport", encoding=encoding or "latin-1")
    for name in frame.select_dtypes("number"):
        frame[name] = frame[name].mask(frame[name].abs() < _TRANSPORT_ZERO, 0)
    return frame
