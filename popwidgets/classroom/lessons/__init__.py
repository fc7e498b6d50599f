"""The exercises of each lesson.

A lesson's module has a function ``simulate`` and a list of ``EXERCISES``. The
name of an exercise's function is in students' files and seeds its numbers. Never rename one, or
change its draws or what it asks: add another.
"""

from functools import cached_property
from importlib import import_module

import xarray as xr

from ...core.arguments import check_choice
from ...core.errors import collect_warnings
from ...registry import NAMES
from ..problems import Problem
from ..students import Draws

LESSONS = tuple(NAMES)


class Assignment:
    """One lesson's exercises for one student. Each is computed when it is first needed."""

    def __init__(self, lesson: str, student: str) -> None:
        self.lesson, self.student = check_choice("lesson", lesson, LESSONS), student
        self._module = import_module(f".{lesson}", __name__)
        self._exercises = {exercise.__name__: exercise for exercise in self._module.EXERCISES}
        self._problems: dict[str, Problem] = {}
        self.names = list(self._exercises)

    @cached_property
    def _data(self) -> xr.Dataset | xr.DataArray:
        with collect_warnings():
            data = self._module.simulate(Draws(self.student, self.lesson))
        return data.assign_attrs(source="Exercise", kind="simulated")

    def data(self) -> xr.Dataset | xr.DataArray:
        """Return a copy, which the student may change."""
        return self._data.copy(deep=True)

    def problem(self, name: str) -> Problem:
        if name not in self._problems:
            draws = Draws(self.student, f"{self.lesson}/{name}")
            with collect_warnings():  # Breaking an assumption is the point of some exercises.
                self._problems[name] = self._exercises[name](self.data(), draws)
        return self._problems[name]
