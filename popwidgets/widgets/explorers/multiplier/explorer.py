"""The multiplier explorer's controls, and the calls that they make."""

import math
from collections import deque
from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr

from ....multiplier.estimation import WEIGHTS
from ....multiplier.paths import INTERVALS, SAMPLINGS
from ....multiplier.tree import as_table, validate
from ....tables.export import csv_bytes, marked
from ...calls import Call
from ...check import Checkable
from ...controls import bind, choice, computing, drawing, hint, level_choice, section, slider
from ...frame import Explorer
from ...text import interval_words
from ...views import TableView
from .check import MultiplierCheck
from .views import NextView, PathsView, PosteriorView, TreeView

_UNDOS = 100
# Draws times nodes that still follow a slider.
_QUICK = 2_000_000
_Z_95 = 1.959963984540054


class MultiplierExplorer(Checkable, Explorer):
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

    _title = "The size of a hidden population"
    _file_stem = "multiplier"
    _reader = "pw.multiplier.read"
    _data_name = "tree"
    _examples = (
        "scotland-hcv",
        "tree-one-survey",
        "tree-incomplete-one-survey",
        "tree-incomplete-two-surveys",
    )
    _views = (TreeView, PathsView, PosteriorView, NextView, MultiplierCheck, TableView)

    _current: tuple[Call, str | None] | None = None
    _node_before: str

    def undo(self) -> None:
        """Go back to the tree as it was before the last edit or change of data."""
        with self._lock:
            if self._current and self._source is not self._current[0]:  # Still being estimated.
                self._history.append((*self._current, self._node_before))
            if self._history:
                source, example, node = self._history.pop()
                self._current = (source, example)
                if example:
                    self._example_of[source] = example
                with self._holding():
                    self._tree = validate(source.run())
                    self.node = node
                self._guarded(self._adopt, source)

    @traitlets.validate("node")
    def _validate_node(self, proposal: Any) -> str | None:
        tree = getattr(self, "_tree", None)
        if tree is None or self._held or proposal.value in tree.index:
            return proposal.value
        raise traitlets.TraitError(f"The tree has no node {proposal.value!r}.")

    def _build_controls(self) -> list[widgets.Widget]:
        self._history: deque[tuple[Call, str | None, str]] = deque(maxlen=_UNDOS)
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

    def _fit_controls(self, data: Any) -> None:
        self._tree, self._node_before = validate(data), self.node
        if self.node not in self._tree.index:
            self.node = self._tree.nodes[1]

    def _changed(self, what: str) -> None:
        if what == "answer":
            source = self._answer.source
            if self._current and self._current[0] is not source:
                self._history.append((*self._current, self._node_before))
            self._current = (source, self._example_of.get(source))
        super()._changed(what)

    def _plan(self) -> Call:
        settings = self._settings("draws", "weights", "sampling", "interval", "level", "seed")
        return Call("pw.multiplier.estimate", self._source, **settings)

    def _prior_call(self) -> Call | None:
        spread = math.log(self.prior_factor) / _Z_95
        median = self.prior_guess
        return Call("scipy.stats.lognorm", spread, scale=median) if median else None

    def _posterior_call(self) -> Call:
        prior = self._prior_call()
        return Call(
            "pw.multiplier.posterior", self._source, prior, level=self.level, seed=self.seed
        )

    def _is_slow(self) -> bool:
        sampled = not all(group.is_dirichlet for group in self._tree.groups.values())
        return sampled or max(self.draws, 20_000) * len(self._tree.nodes) > _QUICK

    def _input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def _download_tree(self) -> None:
        self._panel.files.download("tree.csv", csv_bytes(marked(as_table(self.data), self.data)))

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        size, root = float(result["size"]), result.attrs["root"]
        return f"{root}: about {size:,.0f} people{interval_words(result, 'size')}"

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        caveat = "Assumes that each survey represents its node, and that the counts miss nobody."
        if result.attrs["interval"] == "surveys":
            caveat += " The interval ignores chance in the counts."
        if unused := result.sizes["unused"]:
            caveat += f" {unused:,} {'counts are' if unused > 1 else 'count is'} not used."
        return caveat

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        values = {name: variable.values.tolist() for name, variable in result.variables.items()}
        ends = ("size", "size_lower", "size_upper")
        paths = zip(
            values["leaf"], *(values[f"path_{e}"] for e in ends), values["weight"], strict=True
        )
        rows = [("Combined", *(values[end] for end in ends), 1.0, "")]
        rows += [(*path, "") for path in paths]
        rows += [
            (node, *[math.nan] * 4, f"Not used: {why}")
            for node, why in zip(values["unused"], values["reason"], strict=True)
        ]
        headers = ["Path to", "Size", "Lower limit", "Upper limit", "Weight", "Note"]
        return pd.DataFrame(rows, columns=headers).iloc[:, : 5 + bool(values["unused"])]
