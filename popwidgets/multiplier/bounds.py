"""What an interval's limits cannot be, whatever an approximation says."""

from typing import Any

import numpy as np

NO_UPPER_LIMIT = (
    "So the size has no upper limit, and the estimate is little more than a guess. Report only "
    "the lower limit, or survey more people."
)


def raised_to_counted(lower: Any, size: Any, counted: Any) -> Any:
    """Return a lower limit that is not below the people counted.

    An estimate that is itself below them keeps its interval, and gets a warning elsewhere.
    """
    return np.where(
        size >= counted * (1 - 1e-9), np.maximum(lower, np.minimum(counted, size)), lower
    )
