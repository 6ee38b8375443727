"""Gathers a column of a text file, chunk by chunk, with no Python object for each of its cells."""

from collections import defaultdict
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from corrval.ingest.sources.grid import GridColumn, byte_codes
from corrval.ingest.text import tidy

Bytes = NDArray[np.bytes_]
_FEW_VALUES_FROM_ROWS = 1000
_ROWS_TO_A_VALUE = 10


class Texts:
    """Of any length. A text is kept once, however many chunks it comes in."""

    dtype: Any = object
    is_cut = False

    def __init__(self, most_rows: int) -> None:
        self._places: defaultdict[str, int] = defaultdict(count().__next__)
        self._codes = _Codes(most_rows)

    def add(self, cells: NDArray[Any]) -> None:
        codes, distinct = pd.factorize(cells)
        self._codes.add(np.fromiter(map(self._places.__getitem__, distinct), np.int32, len(distinct))[codes])

    def column(self) -> GridColumn:
        return _tidied(list(self._places), self._codes.filled)


class ShortTexts:
    """Taken as bytes, and told apart as whole numbers are."""

    def __init__(self, most_rows: int, most_bytes: int) -> None:
        self.dtype = f"S{most_bytes}"
        self.is_cut = False
        """Whether a cell came that only `Texts` can keep whole. Nothing is gathered from then on."""
        self._most_bytes = most_bytes
        self._distinct: Bytes = np.empty(0, "S1")
        self._waiting: list[Bytes] = []
        self._codes = _Codes(most_rows)

    def add(self, cells: NDArray[Any]) -> None:
        cells = np.asarray(cells, dtype=np.bytes_)
        longest = int(np.strings.str_len(cells).max())
        self.is_cut |= longest >= self._most_bytes
        if not self.is_cut:
            self._keep(cells.astype(f"S{max(longest, 1)}"))

    def column(self) -> GridColumn:
        self._number()
        return _tidied([cell.decode() for cell in self._distinct.tolist()], self._codes.filled)

    def _keep(self, cells: Bytes) -> None:
        self._waiting.append(cells)
        # Each numbering passes over the known texts too, so it waits for as many new cells.
        if sum(map(len, self._waiting)) >= len(self._distinct):
            self._number()

    def _number(self) -> None:
        if self._waiting:
            known, cells = len(self._distinct), np.concatenate([self._distinct, *self._waiting])
            codes = byte_codes(cells, known + 1024)
            self._distinct, self._waiting = np.empty(codes.max() + 1, cells.dtype), []
            self._distinct[codes] = cells
            self._codes.add(codes[known:])


class Decimals(ShortTexts):
    """Stay raw bytes. They are told apart only where they repeat a lot, as the PDs of a master scale do."""

    def __init__(self, most_rows: int, most_bytes: int) -> None:
        super().__init__(most_rows, most_bytes)
        self._repeats: bool | None = None

    def _keep(self, cells: Bytes) -> None:
        self.is_cut = b"\n" in cells.tobytes()
        if self._repeats is None:
            has_many = len(cells) >= _FEW_VALUES_FROM_ROWS
            self._repeats = has_many and byte_codes(cells).max() < len(cells) / _ROWS_TO_A_VALUE
        if self._repeats:
            super()._keep(cells)
        else:
            self._waiting.append(cells)

    def column(self) -> GridColumn:
        if self._repeats:
            self._number()
            return GridColumn(self._distinct, self._codes.filled)
        return GridColumn.of_array(np.concatenate(self._waiting)) if self._waiting else GridColumn.of_texts([])


class _Codes:
    def __init__(self, most_rows: int) -> None:
        self._codes, self._rows = np.zeros(most_rows, dtype=np.int32), 0

    def add(self, codes: NDArray[np.int32]) -> None:
        if codes.any():  # Memory that is never written is never taken.
            self._codes[self._rows : self._rows + len(codes)] = codes
        self._rows += len(codes)

    @property
    def filled(self) -> NDArray[np.int32]:
        return self._codes[: self._rows]


def _tidied(distinct: list[str], codes: NDArray[np.int32]) -> GridColumn:
    tidied = GridColumn.of_texts(map(tidy, distinct))
    return GridColumn(tidied.cells, codes if len(tidied.cells) == len(distinct) else tidied.codes[codes])
