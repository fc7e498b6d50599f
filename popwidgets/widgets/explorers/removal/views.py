"""The removal explorer's tabs that have controls of their own."""

import re

import ipywidgets as widgets

from ....core.errors import InputError
from ....removal.assumptions import recorded
from ...controls import choice, follow, hint, row
from ...views import Scene, View

_HOW = "Type the new infections in each period, from the first, with spaces between them."
_NUMBER = r"\d+(\.\d+)?"


class Forecast(View):
    title = "Forecast"

    def build(self) -> list[widgets.Widget]:
        among = {"The living": "living", "Everyone, with those who die": "initial"}
        targets = {f"{target:.0%} diagnosed": target for target in (0.75, 0.8, 0.9, 0.95)}
        target = choice(self.explorer, "target", "Target", targets)
        return [row(target, choice(self.explorer, "among", "The target counts", among)), self.panel]


class Inflow(View):
    title = "Inflow"

    def build(self) -> list[widgets.Widget]:
        self._text = widgets.Text(continuous_update=False, layout={"width": "100%"})
        follow(self.explorer, self._text, "inflow-by-period", "By period", self._typed, _HOW)
        return [hint(_HOW), self._text, self.panel]

    def draw(self, scene: Scene) -> None:
        self._inflow = recorded(scene.result)["inflow"]
        with self.explorer.updating_controls():
            self._text.value = " ".join(f"{people:.10g}" for people in self._inflow.values())
        super().draw(scene)

    def _typed(self, text: str) -> None:
        words = [word.rstrip(",;") for word in text.split()]
        if len(words) not in (1, len(self._inflow)) or not all(
            re.fullmatch(_NUMBER, w) for w in words
        ):
            raise InputError(
                f"Type one number, or {len(self._inflow)} numbers with spaces between them. Write "
                "thousands without a comma."
            )
        numbers = list(map(float, words))
        self.explorer.inflow = (
            dict(zip(self._inflow, numbers, strict=True)) if numbers[1:] else numbers[0]
        )
