"""The multiplier explorer's controls, and the calls that they make."""

import math
from collections import deque
from typing import Any

import ipywidgets as widgets
import pandas as pd
import scipy  # Loads scipy.stats on first use, which spares an explorer's start.
import traitlets

from .... import multiplier, registry
from ....core.intervals import z_value
from ....multiplier import sources
from ....multiplier.combining import CORRELATION, HETEROGENEITY
from ....multiplier.options import INTERVALS, SAMPLINGS, WEIGHTS
from ....multiplier.tree import Tree, as_table, validate
from ....reporting.calls import Call
from ....reporting.multiplier.figures import is_slow
from ....tables.export import csv_bytes, marked
from ...check import Checkable
from ...controls import (
    bind,
    choice,
    computing,
    drawing,
    folded,
    hint,
    level_choice,
    section,
    set_visible,
    slider,
)
from ...views import TableView
from .check import MultiplierCheck
from .views import NextView, PlanView, SourcesView, TreeView

_UNDOS = 100


class MultiplierExplorer(Checkable):
    """How large is a population, from overlapping sources or a tree of counts and surveys?

    Parameters
    ----------
    data
        What `pw.multiplier.read` takes or returns. By default, the reconstructed Scotland tree.
    **controls
        ``level`` and ``tab``. For a flat table: ``heterogeneity`` and ``correlation``, as for
        `estimate`; ``survey_factor``, ``survey_design_effect`` and ``survey_count``, for
        `sample_size`. For a tree: ``weights``, ``sampling``, ``interval``, ``draws`` and ``seed``,
        as for `estimate`; ``prior_guess``, ``prior_factor``, ``survey_size`` and ``node``. For
        `check`: ``check_flaw``, ``check_trials``, ``check_estimator`` and ``check_spread``.

    Notes
    -----
    ``result`` is that of `estimate`, and ``data`` are the data as edited.
    """

    heterogeneity = computing(
        traitlets.Float(
            HETEROGENEITY,
            help="How far the sources may differ through their own biases. At 0.5, a source may "
            "well be a third or a half off. At 0, they differ by chance alone.",
        )
    )
    correlation = computing(
        traitlets.Float(
            CORRELATION,
            help="How much more often people who said yes to one question of a survey also said "
            "yes to another. 0 means no more often than other people.",
        )
    )
    weights = computing(
        traitlets.Enum(WEIGHTS, "exact", help="Exact weights do not change with the random draws.")
    )
    sampling = computing(
        traitlets.Enum(
            SAMPLINGS, "joint", help="Whether the shares of a group's branches must add up to 100%."
        )
    )
    interval = computing(
        traitlets.Enum(
            INTERVALS,
            "full",
            help="The paper's interval ignores chance in the counts, and can be far too narrow.",
        )
    )
    draws = computing(traitlets.Int(10_000, min=2, help="More draws make the limits steadier."))
    level = computing(traitlets.Float(0.95, help="How often the interval should hold the truth."))
    seed = computing(traitlets.Int(1, min=0, help="The same seed gives the same draws."))
    node = drawing(traitlets.Unicode(None, allow_none=True, help="The group that is being edited."))
    prior_guess = drawing(
        traitlets.Float(0, min=0, help="What you believed the size to be, before these data.")
    )
    prior_factor = drawing(
        traitlets.Float(
            2, min=1.01, help="You were 95% sure that the size is within this factor of the guess."
        )
    )
    survey_size = drawing(traitlets.Int(100, min=1, help="How many more people you could ask."))
    survey_factor = drawing(
        traitlets.Float(1.25, min=1.001, help="1.25 means from 20% too low to 25% too high.")
    )
    survey_design_effect = drawing(
        traitlets.Float(
            2,
            min=0.01,
            help="How many people in this survey tell you as much as one person chosen at random.",
        )
    )
    survey_count = drawing(
        traitlets.Int(0, min=0, help="How many people a new source would count, or give a gift to.")
    )
    check_spread = drawing(
        traitlets.Float(
            0, min=0, help="How much the simulated sources differ through their own biases."
        )
    )

    about = registry.find("multiplier")
    examples = (
        "scotland-hcv",
        "three-services",
        "tree-one-survey",
        "tree-incomplete-one-survey",
        "tree-incomplete-two-surveys",
    )
    views = (TreeView, NextView, SourcesView, PlanView, MultiplierCheck, TableView)

    tree: Tree | None = None
    """The checked data, unless they are a flat table."""
    _current: Call | None = None
    _node_before: str

    def undo(self) -> None:
        """Go back to the data as they were before the last edit or change of data."""
        with self.lock:
            if self._current and self.data_call is not self._current:  # Still being estimated.
                self.history.append((self._current, self._node_before))
            if self.history:
                source, node = self.history.pop()
                self._current = source
                with self.holding():
                    self.tree = _tree_of(source.run())
                    self.node = node
                self.guarded(self.adopt, source)

    @traitlets.validate("node")
    def _validate_node(self, proposal: Any) -> str | None:
        if self.tree is None or self._held or proposal.value in self.tree.index:
            return proposal.value
        raise traitlets.TraitError(f"The tree has no node {proposal.value!r}.")

    def build_controls(self) -> list[widgets.Widget]:
        self.history: deque[tuple[Call, str]] = deque(maxlen=_UNDOS)
        weights = {"Exact": "exact", "Sampled (the paper's)": "sampled"}
        samplings = {"Add up to 100% (WMM-Dir)": "joint", "Are separate (WMM-Ind)": "independent"}
        intervals = {"Surveys and counts": "full", "Surveys (the paper's)": "surveys"}
        guess = widgets.BoundedFloatText(max=1e12, step=100)
        self._correlation = slider(
            self, "correlation", "Overlap between answers in one survey (φ)", 0, 0.9, 0.05
        )
        self._for_sources = section(
            "Sources",
            slider(
                self, "heterogeneity", "How far sources may differ (heterogeneity)", 0, 1.5, 0.05
            ),
            self._correlation,
        )
        draws = slider(self, "draws", "Random draws", 1000, 50_000, 1000, ",d")
        method = folded(
            "More on the method",
            choice(self, "weights", "Weights of the counts", weights),
            choice(self, "sampling", "The shares of a group's branches", samplings),
            draws,
        )
        interval = choice(self, "interval", "Allow for chance in", intervals)
        prior = folded(
            "Your guess, for the Bayesian answer",
            bind(self, "prior_guess", guess, "Best guess at the size"),
            slider(self, "prior_factor", "Right to within a factor of", 1.1, 10, 0.1, ".1f"),
            hint("Leave the guess at 0 if you have none."),
        )
        self._for_trees = (method, interval, prior)
        uncertainty = section("Uncertainty", interval, level_choice(self), method, prior)
        return [self._for_sources, uncertainty]

    def fit_controls(self, data: Any) -> None:
        self.tree, self._node_before = _tree_of(data), self.node
        if self.tree and self.node not in self.tree.index:
            self.node = self.tree.nodes[1]
        for control in self._for_trees:
            set_visible(control, self.tree)
        table = None if self.tree else sources.validate(data)
        set_visible(self._for_sources, table and table.included.sum() > 1)
        set_visible(self._correlation, table and table.shares_a_survey)

    def show_controls(self) -> None:
        if self._current and self._current is not self.data_call:
            self.history.append((self._current, self._node_before))
        self._current = self.data_call

    def plan(self) -> Call:
        seed = self.settings("seed") if self.tree else {}
        return Call(multiplier.estimate, self.data_call, **self.estimate_options(), **seed)

    def estimate_options(self) -> dict[str, Any]:
        """Return those options of `estimate` that apply to these data."""
        if self.tree:
            return self.settings("draws", "weights", "sampling", "interval", "level")
        return self.settings("heterogeneity", "correlation", "level")

    def prior_call(self) -> Call | None:
        spread = math.log(self.prior_factor) / z_value(0.95)
        median = self.prior_guess
        return Call(scipy.stats.lognorm, spread, scale=median) if median else None

    def options(self) -> dict[str, Any]:
        return super().options() | {"prior": self.prior_call()}

    def is_slow(self) -> bool:
        return self.tree is not None and is_slow(self.tree, self.draws)

    def input_table(self, data: Any) -> pd.DataFrame:
        return sources.as_table(data) if sources.is_flat(data) else as_table(data)

    def input_options(self, data: Any) -> dict[str, Any]:
        # People that were worked out from a percentage are not whole, and are not in doubt.
        is_settled = "looks like a" not in data.attrs.get("warnings", "")
        if not sources.is_flat(data) and is_settled and (data["estimate"] % 1 > 0).any():
            return {"estimates": "people"}
        return {}

    def use_as_sources(self) -> None:
        """Take the branches of a tree with one level as sources that may overlap."""
        table = as_table(self.data).rename(columns={"to": "Source"})
        labels = validate(self.data).labels
        table["Source"] = [labels[name] for name in self.data["child"].values]
        table = table.drop(columns=["from", "Description", "Covers_all"], errors="ignore")
        self.load_edit(table, self.data)

    def download_data(self) -> None:
        table = marked(self.input_table(self.data), self.data)
        self.download("tree.csv" if self.tree else "sources.csv", csv_bytes(table))


def _tree_of(data: Any) -> Tree | None:
    return None if sources.is_flat(data) else validate(data)
