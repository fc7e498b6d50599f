"""A question on one student's data, and what is said of an answer to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..tables import numerals

_NEAR = 4
"""An answer within this many tolerances is probably a matter of rounding."""


@dataclass(frozen=True)
class Verdict:
    right: bool
    message: str


@dataclass(frozen=True)
class Problem:
    """All text is plain, but for code between backticks.

    ``mistakes`` maps what to tell the student to the value that the mistake leads to. ``code``
    computes the answer from ``data`` with the public API, and ends with it. ``solution`` says what
    the answer means, and is shown as soon as the student has it right.
    """

    title: str
    question: str
    unit: str
    answer: Any
    tolerance: Any
    hints: Sequence[str]
    mistakes: Mapping[str, Any]
    solution: str
    code: str
    also_right: Any = None
    """A second right answer: that of another sound method, where the question leaves the method
    open, or the answer from before a correction to the model, so that saved files keep marks."""

    def accepts(self, value: float, target: Any = None) -> bool:
        """Return whether ``value`` is the answer, or else the given ``target``."""
        targets = [self.answer, self.also_right] if target is None else [target]
        reach = float(self.tolerance) * (1 + 1e-9)
        return any(abs(value - float(each)) <= reach for each in targets if each is not None)

    def check(self, text: str) -> Verdict:
        values = self._readings(text)
        if not values:
            return Verdict(False, "That is not a number. Type only a number, such as 1250 or 3.4.")
        if any(map(self.accepts, values)):
            return Verdict(True, "Right.")
        return Verdict(False, f"Not yet. {self._diagnosis(values)}")

    def _readings(self, text: str) -> list[float]:
        """Return the values that the text may mean: 1,250 has one for each decimal mark."""
        text = text.strip().removesuffix(self.unit).strip()
        return [value for point in ".," if (value := numerals.parse(text, point)) is not None]

    def _diagnosis(self, values: list[float]) -> str:
        answer = float(self.answer)
        for value in values:
            misses = {m: abs(value - float(v)) for m, v in self.mistakes.items()}
            likeliest = min(misses, key=misses.__getitem__)
            if self.accepts(value, self.mistakes[likeliest]):
                return likeliest
        value = values[0]
        if self.accepts(100 * value) or self.accepts(value / 100):
            return "That is 100 times too large or too small. Check the unit beside the box."
        if self.accepts(-value):
            return "The size is right, but not the sign."
        side = "high" if value > answer else "low"
        if abs(value - answer) <= _NEAR * float(self.tolerance):
            return f"That is close, but a little too {side}. Check your reading and your rounding."
        return f"That is too {side}, and is none of the usual mistakes. Try a hint."


def unless_near(answer: Any, tolerance: Any, mistakes: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of these mistakes that can be told from the answer, on this student's data."""
    return {said: value for said, value in mistakes.items() if abs(value - answer) > 2 * tolerance}


class Choice(NamedTuple):
    text: str
    reason: str
    """Why the choice is wrong or, for the right one, what to learn from it."""


@dataclass(frozen=True)
class Judgement:
    """A question that is answered by a choice. All text is plain, and a choice has no backticks.

    Students' files hold the names in ``choices``, so the wording and the order are free to change.
    ``answer`` is the name of the right choice.
    """

    title: str
    question: str
    choices: Mapping[str, Choice]
    answer: str
    hints: Sequence[str]

    @property
    def solution(self) -> str:
        return " ".join(self.choices[self.answer])

    def check(self, name: str) -> Verdict:
        if name == self.answer:
            return Verdict(True, "Right.")
        reason = self.choices[name].reason if name in self.choices else "Pick one of the choices."
        return Verdict(False, f"Not yet. {reason}")
