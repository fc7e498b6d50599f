"""What the numbered periods stand for, and how they are joined into longer ones."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..core.arguments import check_whole
from . import limits
from .histories import Histories, group
from .survey import Survey


class Scale(NamedTuple):
    """Period j holds the table's own times from ``origin + j × width`` to the next period's."""

    origin: float = 0.0
    width: float = 1.0

    @classmethod
    def of(cls, attrs: Mapping[Any, Any]) -> "Scale":
        return cls(float(attrs.get("period_origin", 0)), float(attrs.get("period_width", 1)))

    @property
    def attrs(self) -> dict[str, float]:
        return {} if self == Scale() else {"period_origin": self.origin, "period_width": self.width}

    def start(self, period: float) -> float:
        return self.origin + self.width * period


def joined(histories: Histories, scale: Scale, width: Any) -> tuple[Histories, Scale]:
    """Return histories in periods that are ``width`` times as long, and are numbered from 0."""
    width = check_whole("width, the number of periods to join,", width, 1, limits.PERIODS)
    if width == 1:
        return histories, scale
    origin, count = int(histories.periods[0]), len(histories.periods)
    places = np.arange(count) // width
    columns, parts = dict(histories.survey.columns), np.full(places[-1] + 1, width)
    if histories.survey.has_windows:
        # The exits say that the last period is a short one, so its exposure must not say it again.
        end = histories.survey.get("exit", np.full(len(histories.total), np.inf))
        columns["exit"], parts = np.minimum(end, origin + count), np.bincount(places)
        if "entry" in columns:
            columns["entry"] = np.minimum(columns["entry"], origin + count)
        columns |= {
            end: (columns[end] - origin) / width for end in ("entry", "exit") if end in columns
        }
    first, last = (histories.ends() - origin) // width
    longer = group(
        first,
        last,
        histories.total,
        histories.frequency,
        np.arange(len(parts)),
        np.bincount(places, histories.exposure) / parts,
        Survey(columns),
    )
    return longer, Scale(scale.start(origin), scale.width * width)
