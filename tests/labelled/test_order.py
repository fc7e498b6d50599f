"""Labelled data are read by label: reordered or cut, they give the same answer or a refusal."""

import inspect
from operator import attrgetter

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings

from .answers import differences, facts
from .cases import DRAWN_ALONG, OF_DATA, OF_RESULTS, SELECTED_ALONG, UNLABELLED, data

FILES = {"save": "saved.nc", "report": "report.html"}


def answer(case, folder, **changed):
    """Return the facts and the warnings of a call. A clear refusal has no facts."""
    arguments = {name: data(each) for name, each in case.labelled.items()} | case.options | changed
    if case.function in FILES:
        arguments["path"] = folder / FILES[case.function]
    with collect_warnings() as warnings:
        try:
            returned = attrgetter(case.function)(pw)(**arguments)
        except (pw.InputError, pw.EstimationError):
            if not changed:
                raise
            return None, set(warnings)
        return facts(arguments.get("path", returned)), set(warnings)


def shuffled(labelled, dims):
    """Transpose, and move every label of these dimensions, in an order that is no reversal."""
    sizes = labelled.sizes
    orders = {dim: np.roll(np.arange(sizes[dim]), sizes[dim] // 2) for dim in dims}
    return labelled.isel(orders).transpose(*reversed(list(labelled.dims)))


def parts(labelled):
    for dim, size in labelled.sizes.items():
        cuts = [slice(1, None), slice(None, (size + 1) // 2), 0, slice(None, None, 2)]
        yield from ((dim, cut) for cut in cuts[: (size > 1) * 3 + (size > 2)])


def assert_order_is_harmless(case, folder, expected):
    for name, each in case.labelled.items():
        dims = [dim for dim in data(each).dims if dim != DRAWN_ALONG.get(case.function)]
        # One dimension's refusal must not hide another's wrong answer.
        for moved in [dims, [], *zip(dims)]:
            found, _ = answer(case, folder, **{name: shuffled(data(each), moved)})
            assert found is None or not differences(expected, found), (name, moved)
            if found is not None and moved is dims:
                break


@pytest.mark.parametrize("case", OF_DATA, ids=str)
def test_data_give_one_answer_in_any_order_and_a_part_meets_no_fault(case, tmp_path):
    assert_order_is_harmless(case, tmp_path, answer(case, tmp_path)[0])
    if case.function.partition(".")[2] in ("estimate", "project", "Epidemic"):
        name, each = next(iter(case.labelled.items()))
        for dim, cut in parts(data(each)):
            answer(case, tmp_path, **{name: data(each).isel({dim: cut})})


@pytest.mark.parametrize("case", OF_RESULTS, ids=str)
def test_a_result_gives_one_answer_in_any_order_and_a_part_never_contradicts_it(case, tmp_path):
    expected, known = answer(case, tmp_path)
    assert_order_is_harmless(case, tmp_path, expected)
    if case.function in ("plot", "report"):  # These are slow, and take parts as `summary` does.
        return
    name, each = next(iter(case.labelled.items()))
    for dim, cut in parts(data(each)):
        found, warnings = answer(case, tmp_path, **{name: data(each).isel({dim: cut})})
        if found is not None and warnings <= known and dim not in SELECTED_ALONG:
            found.pop("headline", None)  # It names the period or the site that it is about.
            assert not differences(expected, found, shared_only=True), (dim, cut)


@pytest.mark.parametrize(
    ("function", "name", "part", "message"),
    [
        (pw.ccmpp.project, "country", {"age": slice(None, None, 2)}, "no gap"),
        (pw.ccmpp.project, "country", {"period": slice(4, None)}, "cut away"),
        (pw.replication.pooled, "register", {"tuple": slice(1, None)}, "cut away"),
        (pw.summary, "treated", {"duration": slice(None, 5)}, "whole"),
        (lambda trend: pw.ccmpp.Epidemic(trend=trend), "trend", {"years": [0, 1, 3]}, "missing"),
    ],
)
def test_a_part_that_would_pass_for_a_whole_is_refused(function, name, part, message):
    with pytest.raises(pw.InputError, match=message):
        function(data(name).isel(part))


def public_functions(holder=pw, prefix=""):
    for name in holder.__all__:
        member = getattr(holder, name)
        if inspect.ismodule(member):
            yield from public_functions(member, f"{name}.")
        elif callable(member) and not (inspect.isclass(member) and issubclass(member, Exception)):
            yield prefix + name
            if inspect.isclass(member):
                makers = (n for n, each in vars(member).items() if isinstance(each, classmethod))
                yield from (f"{prefix}{name}.{maker}" for maker in makers)


def test_no_public_function_or_labelled_argument_is_left_out():
    tried = {(case.function, name) for case in (*OF_DATA, *OF_RESULTS) for name in case.labelled}
    assert set(public_functions()) == {function for function, _ in tried} | UNLABELLED
    labelled = {
        (function, name)
        for function in public_functions()
        for name, parameter in inspect.signature(attrgetter(function)(pw)).parameters.items()
        if "xarray" in str(parameter.annotation) or "xr." in str(parameter.annotation)
    }
    assert labelled <= tried
