"""Why each of many rows cannot be used."""

from typing import Any, Self, overload

import numpy as np
from numpy.typing import NDArray

from wetgas_unc.arrays import Mask, Texts

_Rows = NDArray[Any] | slice


class RowFaults:
    """A sentence for each row, which is empty for a valid one. A row holds only its sentence's number.

    >>> faults = RowFaults(3)
    >>> faults.flag(np.array([False, True, False]), "no number.")
    >>> faults.flag(np.array([False, True, True]), "too high.")
    >>> faults[:].tolist(), faults.valid.tolist()
    (['', 'no number.', 'too high.'], [True, False, False])
    """

    def __init__(self, rows: int) -> None:
        self._numbers: NDArray[np.unsignedinteger] = np.zeros(rows, dtype=np.uint8)
        self._sentences = [""]
        self._known = {"": 0}

    def __len__(self) -> int:
        return len(self._numbers)

    @property
    def valid(self) -> Mask:
        return np.asarray(self._numbers == 0)

    @overload
    def __getitem__(self, rows: int) -> str: ...
    @overload
    def __getitem__(self, rows: _Rows) -> Texts: ...
    def __getitem__(self, rows: int | _Rows) -> str | Texts:
        if isinstance(rows, int | np.integer):
            return self._sentences[int(self._numbers[rows])]
        sentences: Texts = np.array(self._sentences, dtype=object)[self._numbers[rows]]
        return sentences

    def __setitem__(self, rows: int | _Rows, sentences: "str | Texts | RowFaults") -> None:
        numbers: Any = 0
        if isinstance(sentences, str):
            numbers = self._number_of(sentences)
        elif not isinstance(sentences, RowFaults):
            numbers = [self._number_of(each) for each in sentences]
        elif sentences._numbers.any():
            numbers = np.array([self._number_of(each) for each in sentences._sentences])[sentences._numbers]
        elif not self._numbers[rows].any():
            return  # zeros that are never written take no memory
        self._numbers = self._numbers.astype(np.min_scalar_type(len(self._sentences)), copy=False)
        self._numbers[rows] = numbers

    def _number_of(self, sentence: str) -> int:
        if sentence not in self._known:
            self._known[sentence] = len(self._sentences)
            self._sentences.append(sentence)
        return self._known[sentence]

    def flag(self, where: Mask, sentence: str) -> None:
        """A row keeps its first cause."""
        if where.any():
            self[where & self.valid] = sentence

    def take(self, rows: _Rows = slice(None)) -> Self:
        """A copy of those rows, or of all."""
        numbers = self._numbers[rows]
        part = type(self)(len(numbers))
        if numbers.any():
            part._numbers = numbers.copy()
            part._sentences = self._sentences.copy()
            # From that copy, since another thread may be adding a sentence.
            part._known = {sentence: number for number, sentence in enumerate(part._sentences)}
        return part
