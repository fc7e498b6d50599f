"""The multiplier explorer's controls, and the calls that they make."""

import math
from collections import deque
from typing import Any

import ipywidgets as widgets
import pandas as pd
import scipy.stats
import traitlets

from .... import multiplier, registry
from ....multiplier.estimation import WEIGHTS
from ....multiplier.paths import INTERVALS, SAMPLINGS
from ....multiplier.tree import as_table, validate
from ....reporting.calls import Call
from ....reporting.multiplier.figures import is_slow
from ....tables.export import csv_bytes, marked
from ...check import Checkable
from ...controls import bind, choice, computing, drawing, hint, level_choice, section, slider
from ...views import TableView
from .check import MultiplierCheck
from .views import NextView, TreeView

_UNDOS = 100
_Z_95 = 1.959963984540054


class MultiplierExplorer(Checkable):
    """How large is the population at the root of a tree of counts and surveys?

    Parameters
    ----------
    data
        What `pw.multiplier.read` takes or returns. By default, the reconstructed Scotland tree.
    **controls
        ``weights``, ``sampling``, ``interval``, ``draws``, ``level`` and ``seed``, as for
        `estimate`; ``prior_guess`` and ``prior_factor``; ``survey_size``, ``node`` and ``tab``.
        Also ``check_flaw`` and ``check_trials``, and ``check_estimator``, for `check`.

    Notes
    -----
    ``result`` is that of `estimate`, and ``data`` is the tree as edited.
    """

    weights = computing(traitlets.Enum(WEIGHTS, "exact"))
    sampling = computing(traitlets.Enum(SAMPLINGS, "joint"))
    interval = computing(traitlets.Enum(INTERVALS, "surveys"))
    draws = computing(traitlets.Int(10_000, min=2))
    level = computing(traitlets.Float(0.95))
    seed = computing(traitlets.Int(1, min=0))
    node = drawing(traitlets.Unicode(None, allow_none=True, help="The node being edited."))
    prior_guess = drawing(traitlets.Float(0, min=0, help="A log-normal prior's median; 0 is flat."))
    prior_factor = drawing(
        traitlets.Float(2, min=1.01, help="95% of the prior is within this factor of the guess.")
    )
    survey_size = drawing(traitlets.Int(100, min=1, help="People in a further survey."))

    about = registry.find("multiplier")
    examples = (
        "scotland-hcv",
        "tree-one-survey",
        "tree-incomplete-one-survey",
        "tree-incomplete-two-surveys",
    )
    views = (TreeView, NextView, MultiplierCheck, TableView)

    _current: Call | None = None
    _node_before: str

    def undo(self) -> None:
        """Go back to the tree as it was before the last edit or change of data."""
        with self.lock:
            if self._current and self.data_call is not self._current:  # Still being estimated.
                self.history.append((self._current, self._node_before))
            if self.history:
                source, node = self.history.pop()
                self._current = source
                with self.holding():
                    self.tree = validate(source.run())
                    self.node = node
                self.guarded(self.adopt, source)

    @traitlets.validate("node")
    def _validate_node(self, proposal: Any) -> str | None:
        tree = getattr(self, "tree", None)
        if tree is None or self._held or proposal.value in tree.index:
            return proposal.value
        raise traitlets.TraitError(f"The tree has no node {proposal.value!r}.")

    def build_controls(self) -> list[widgets.Widget]:
        self.history: deque[tuple[Call, str]] = deque(maxlen=_UNDOS)
        guess = widgets.BoundedFloatText(max=1e12, step=100)
        return [
            section(
                "Method",
                choice(
                    self,
                    "weights",
                    "Weights",
                    {"Exact": "exact", "Sampled (the paper's)": "sampled"},
                ),
                choice(
                    self,
                    "sampling",
                    "Siblings' proportions",
                    {"Add up to 1 (WMM-Dir)": "joint", "Independent (WMM-Ind)": "independent"},
                ),
            ),
            section(
                "Uncertainty",
                choice(
                    self,
                    "interval",
                    "Interval allows for",
                    {"Surveys (the paper's)": "surveys", "Surveys and counts": "full"},
                ),
                level_choice(self),
                slider(self, "draws", "Draws", 1000, 50_000, 1000, ",d"),
            ),
            section(
                "Prior, for Bayes",
                bind(self, "prior_guess", guess, "Best guess at the size"),
                slider(self, "prior_factor", "Right to within a factor of", 1.1, 10, 0.1, ".1f"),
                hint("A guess of 0 gives a flat prior."),
            ),
        ]

    def fit_controls(self, data: Any) -> None:
        self.tree, self._node_before = validate(data), self.node
        if self.node not in self.tree.index:
            self.node = self.tree.nodes[1]

    def show_controls(self) -> None:
        if self._current and self._current is not self.data_call:
            self.history.append((self._current, self._node_before))
        self._current = self.data_call

    def plan(self) -> Call:
        settings = self.settings("draws", "weights", "sampling", "interval", "level", "seed")
        return Call(multiplier.estimate, self.data_call, **settings)

    def prior_call(self) -> Call | None:
        spread = math.log(self.prior_factor) / _Z_95
        median = self.prior_guess
        return Call(scipy.stats.lognorm, spread, scale=median) if median else None

    def options(self) -> dict[str, Any]:
        return super().options() | {"prior": self.prior_call()}

    def is_slow(self) -> bool:
        return is_slow(self.tree, self.draws)

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def download_tree(self) -> None:
        self.download("tree.csv", csv_bytes(marked(as_table(self.data), self.data)))
