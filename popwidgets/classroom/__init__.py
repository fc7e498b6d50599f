"""Exercises on each student's own simulated data, with answer keys and marks for lecturers."""

from .marking import answer_key, mark
from .quiet import warn_only_in_summaries
from .sheet import Exercises

__all__ = ["Exercises", "answer_key", "mark", "warn_only_in_summaries"]
