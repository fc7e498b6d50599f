"""The exercises of each lesson.

A lesson's module has a function ``simulate``, a list of ``EXERCISES`` that ask for a number, and a
list of ``JUDGEMENTS`` that ask for a choice. The name of each one's function is in students' files
and seeds its numbers. Never rename one, or change its draws or what it asks: add another.
A module may also have ``SETTINGS``, with which the explorer opens.
"""

from dataclasses import replace
from functools import cached_property
from importlib import import_module
from typing import Any

import xarray as xr

from ...core.arguments import check_choice
from ...core.errors import collect_warnings
from ...registry import NAMES
from ..problems import Judgement, Problem
from ..students import Draws

LESSONS = tuple(NAMES)


class Assignment:
    """One lesson's exercises for one student. Each is computed when it is first needed."""

    def __init__(self, lesson: str, student: str) -> None:
        self.lesson, self.student = check_choice("lesson", lesson, LESSONS), student
        self._module = import_module(f".{lesson}", __name__)
        self._makers = {
            maker.__name__: maker for maker in [*self._module.EXERCISES, *self._module.JUDGEMENTS]
        }
        self._made: dict[str, Any] = {}
        self.settings = getattr(self._module, "SETTINGS", {})
        self.names = list(self._makers)
        self.calculations = self.names[: len(self._module.EXERCISES)]
        self.judgements = self.names[len(self.calculations) :]

    @cached_property
    def _data(self) -> xr.Dataset | xr.DataArray:
        with collect_warnings():
            data = self._module.simulate(Draws(self.student, self.lesson))
        return data.assign_attrs(source="Exercise", kind="simulated")

    def data(self) -> xr.Dataset | xr.DataArray:
        """Return a copy, which the student may change."""
        return self._data.copy(deep=True)

    def problem(self, name: str) -> Problem:
        return self._make(name)

    def judgement(self, name: str) -> Judgement:
        """Return it with the choices in the student's own order, so that no place is a clue."""
        made = self._make(name)
        places = Draws(self.student, f"{self.lesson}/{name}/order").uniforms(len(made.choices))
        order = sorted(zip(places, made.choices, strict=True))
        return replace(made, choices={choice: made.choices[choice] for _, choice in order})

    def exercise(self, name: str) -> Problem | Judgement:
        return self.judgement(name) if name in self.judgements else self.problem(name)

    def _make(self, name: str) -> Any:
        if name not in self._made:
            draws = Draws(self.student, f"{self.lesson}/{name}")
            with collect_warnings():  # Breaking an assumption is the point of some exercises.
                self._made[name] = self._makers[name](self.data(), draws)
        return self._made[name]
