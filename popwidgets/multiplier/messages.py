"""The likelihood of the root's size, passed up the tree from the counts.

Every division is rewritten as two-way splits, since a Dirichlet is a tree of Betas. A split's
message is the likelihood of the counts below it, as a function of how many people it holds.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from ..core.arrays import Floats, Ints
from ..core.runs import run_each
from ._curves import Curve, convolve, doubling_edges, draw_split, fit
from .siblings import Siblings, moments
from .tree import Tree


@dataclass(eq=False)
class Count:
    """A count of everybody at a node. An uncertain one keeps what lies ``below`` it."""

    people: float
    error: float = 0.0
    below: "Step" = None


@dataclass(eq=False)
class Split:
    """People go left with a Beta(``shapes``) chance, or with exactly those odds if ``fixed``."""

    left: "Step"
    right: "Step"
    shapes: tuple[float, float]
    fixed: bool = False


Step = Count | Split | None
"""None stands for a part of the tree in which nothing was counted."""


class Message(NamedTuple):
    """``curve`` is the log-likelihood of ``least`` people and more. With none, there are no more.

    A split that convolved keeps its two ``sides``, from which its people can be divided again.
    """

    least: int
    curve: Curve | None
    sides: tuple[Curve, Curve] | None = None


@dataclass
class Model:
    """``stand_ins`` are chains of splits that take the place of groups that are not Dirichlet.

    Each breaks off one of the group's parts after another, in the order given.
    """

    root: Step = None
    steps: list[Count | Split] = field(default_factory=list)
    stand_ins: list[tuple[Siblings, Ints, list[Split]]] = field(default_factory=list)

    def count(self, people: float, error: float, below: Step) -> Count:
        self.steps.append(step := Count(people, error, below))
        return step

    def split(self, left: Step, right: Step, a: float, b: float, fixed: bool = False) -> Split:
        self.steps.append(step := Split(left, right, (a, b), fixed))
        return step

    def divide(self, parts: list[tuple[Step, float]], fixed: bool = False) -> Step:
        """Return the splits for a Dirichlet with these shapes, or for these fixed proportions."""
        informed = [part for part in parts if part[0] is not None and part[1]]
        if not informed:
            return None
        # Counts go first, because joining two of them needs no convolution.
        informed.sort(key=lambda part: not isinstance(part[0], Count) or part[0].error > 0)
        if rest := sum(shape for step, shape in parts if step is None):
            informed.append((None, rest))
        joined, total = informed[0]
        for step, shape in informed[1:]:
            joined, total = self.split(joined, step, total, shape, fixed), total + shape
        return joined


def build_model(tree: Tree, missed: Mapping[int, tuple[float, float]]) -> Model:
    model = Model()
    below: dict[str, Step] = {}
    certain = ~np.isnan(tree.counts) & (tree.count_errors == 0)
    for node in reversed(range(len(tree.nodes))):
        if certain[tree.path(node)[1:]].any():
            continue  # Given a node's size, nothing below it bears on the root.
        name, step = tree.nodes[node], None
        if name in tree.groups and not certain[node]:
            step = _divide(model, tree.groups[name], below)
        if not np.isnan(tree.counts[node]):
            step = model.count(tree.counts[node], tree.count_errors[node], step)
        if node in missed:
            lost, total = missed[node]
            step = model.divide([(step, total - lost + 1), (None, lost + 1)])
        below[name] = step
    model.root = below[tree.nodes[0]]
    return model


def _divide(model: Model, group: Siblings, below: Mapping[str, Step]) -> Step:
    parts = [below[child] for child in group.surveyed]
    if len(parts) < group.parts:
        sharers = [below[child] for child in group.unmeasured]
        sharers += [None] * (group.sharers - len(sharers))
        parts.append(model.divide([(step, 1.0) for step in sharers]))
    if group.is_dirichlet or all(step is None for step in parts):
        free = model.divide(list(zip(parts, group.density.alpha, strict=True)))
    else:
        # Betas fit best when the best measured part is broken off first.
        own, spreads = moments(group), np.full(group.parts + 1, np.inf)
        spreads[group.layout[0]] = np.exp(2 * own.mean) * own.covariance.diagonal()
        order, chain = np.argsort(spreads[:-1], kind="stable"), []
        free = parts[order[-1]]
        for part in order[-2::-1]:
            chain.append(free := model.split(parts[part], free, 1, 1))
        model.stand_ins.append((group, order, chain[::-1]))
    exact = [(below[child], share) for child, share in group.exact]
    return model.divide([*exact, (free, group.free)], fixed=True)


def _inputs(step: Count | Split) -> tuple[Step, ...]:
    return (step.below,) if isinstance(step, Count) else (step.left, step.right)


def pass_up(
    model: Model, length: int, report: Callable[[int, int], object], executor: Executor | None
) -> dict[Step, Message]:
    """Return every step's message, for up to ``length`` people beyond those counted."""
    edges = doubling_edges(length)
    flat = Message(0, fit(lambda points: np.zeros(len(points)), edges, 0))
    messages: dict[Step, Message] = {None: flat}
    heights: dict[Step, int] = {None: 0}
    levels, people = defaultdict(list), 0.0
    for step in model.steps:
        heights[step] = 1 + max(heights[below] for below in _inputs(step))
        levels[heights[step]].append(step)
        people += step.people if isinstance(step, Count) else 0
    people += max((sum(s.shapes) for s in model.steps if isinstance(s, Split)), default=0)
    for _, steps in sorted(levels.items()):
        tasks = [
            partial(_counted, s.people, s.error, messages[s.below], people)
            if isinstance(s, Count)
            else partial(_joined, s.shapes, s.fixed, messages[s.left], messages[s.right], people)
            for s in steps
        ]
        for step, message in zip(steps, run_each(_call, tasks, executor=executor), strict=True):
            messages[step] = message
            report(len(messages) - 1, len(model.steps))
    return messages


def _call(task: Callable[[], Message]) -> Message:
    return task()


def _counted(count: float, error: float, below: Message, people: float) -> Message:
    least, curve, _ = below
    if not error or curve is None:
        return Message(least if error else round(count), None)

    def likelihood(more: Ints) -> Floats:
        return curve(more) - ((least + more - count) / error) ** 2 / 2

    return Message(least, fit(likelihood, curve.edges, people))


def _joined(
    shapes: tuple[float, float], fixed: bool, left: Message, right: Message, people: float
) -> Message:
    """The beta-binomial, like the binomial, is side(m) × side(n - m) / whole(n)."""

    def factor(shape: float, held: Ints) -> Floats:
        return (held * np.log(shape) if fixed else gammaln(held + shape)) - gammaln(held + 1.0)

    def side(curve: Curve, least: int, shape: float) -> Curve:
        return fit(lambda more: curve(more) + factor(shape, least + more), curve.edges, people)

    least = left.least + right.least
    pairs = zip((left, right), shapes, strict=True)
    sides = [side(m.curve, m.least, shape) for m, shape in pairs if m.curve is not None]
    if not sides:
        return Message(least, None)
    both = (sides[0], sides[1]) if len(sides) == 2 else None
    summed = partial(convolve, *both) if both else sides[0]
    edges = doubling_edges(sides[0].edges[-1]) if both else sides[0].edges
    curve = fit(lambda more: summed(more) - factor(sum(shapes), least + more), edges, people)
    return Message(least, curve, both)


def pass_down(
    model: Model, messages: Mapping[Step, Message], sizes: Ints, rng: np.random.Generator
) -> dict[Split, Floats]:
    """Given the root's sizes, draw the chance of going left at each split of the stand-ins."""
    wanted = {split for *_, chain in model.stand_ins for split in chain}
    needed: set[Step] = set(wanted)
    for step in model.steps:
        if not needed.isdisjoint(_inputs(step)):
            needed.add(step)
    held, chances = {model.root: sizes}, {}
    for step in reversed(model.steps):
        if step not in needed:
            continue
        # A step below a proportion of 0 is never reached, and holds nobody.
        people = held.pop(step, np.zeros_like(sizes))
        if isinstance(step, Count):
            held[step.below] = people
            continue
        own, left = messages[step], messages[step.left]
        more = np.maximum(people - own.least, 0)
        if own.sides:
            more = draw_split(*own.sides, more, rng)
        held[step.left] = went_left = left.least + more * (left.curve is not None)
        held[step.right] = went_right = np.maximum(people - went_left, 0)
        if step in wanted:
            chances[step] = rng.beta(step.shapes[0] + went_left, step.shapes[1] + went_right)
    return chances
