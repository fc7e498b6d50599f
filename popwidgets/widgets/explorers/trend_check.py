"""The way of being wrong that the projection and incidence explorers share."""

from typing import Any, ClassVar

from ...ccmpp.trends import TRENDS
from ..check import CheckView
from ..controls import titled


class TrendCheck(CheckView):
    flaw_label = "True trend"
    flaws: ClassVar[dict[str, Any]] = {"As assumed": None} | titled(TRENDS)

    def flaw_words(self, flaw: Any) -> str:
        return f"with incidence that really followed the {flaw} trend"
