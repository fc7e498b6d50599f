"""A student's name, and the random numbers that follow from it.

Answers are marked on another machine, perhaps years later. So nothing here may change, and nothing
rests on NumPy's generators or on a maths library: only on SHAKE-256 and on exactly rounded
arithmetic.
"""

import hashlib
import math
import unicodedata
from numbers import Integral
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.errors import InputError

_LONGEST_NAME = 200
_PLAIN = str.maketrans("’‘‐–", "''--", "\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}")


def check_student(student: Any) -> str:
    """Return a name or number as text, with single spaces."""
    if isinstance(student, Integral) and not isinstance(student, bool):
        student = str(student)
    if not isinstance(student, str) or not identity(student):
        raise InputError(f"A student needs a name or a whole number, not {student!r}.")
    name = " ".join(student.split())
    if len(name) > _LONGEST_NAME or any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        raise InputError(f"A student's name must be plain text, up to {_LONGEST_NAME} characters.")
    return name


def identity(student: str) -> str:
    """Return what is the same however a name is capitalised, spaced or encoded."""
    folded = unicodedata.normalize("NFKC", student).casefold().translate(_PLAIN)
    return " ".join(unicodedata.normalize("NFKC", folded).split())


class Draws:
    """One student's stream of random numbers for one ``purpose``."""

    def __init__(self, student: str, purpose: str) -> None:
        self._seed, self._calls = f"{identity(student)}\n{purpose}", 0

    def uniforms(self, *shape: int) -> Floats:
        self._calls += 1
        stream = hashlib.shake_256(f"{self._seed}\n{self._calls}".encode())
        return np.frombuffer(stream.digest(4 * math.prod(shape)), "<u4").reshape(shape) / 2**32

    def whole(self, low: int, high: int) -> int:
        """Return a whole number from ``low`` to ``high``, both included."""
        return low + int(self.uniforms(1)[0] * (high - low + 1))

    def binomial(self, n: int, p: float) -> int:
        """Return a count within two standard deviations, so that no student gets freak data."""
        reach = max(2 * math.sqrt(n * p * (1 - p)), 1)
        while True:
            count = int((self.uniforms(n) < p).sum())
            if abs(count - n * p) <= reach:
                return count
