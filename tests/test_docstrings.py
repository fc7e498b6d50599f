"""Every public function documents all its arguments, and has an example that runs."""

import doctest
import inspect
import re

import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings


def public_functions():
    for name in pw.__all__:
        found = getattr(pw, name)
        members = {f"{name}.{each}": getattr(found, each) for each in getattr(found, "__all__", ())}
        for full_name, member in (members or {name: found}).items():
            if inspect.isfunction(inspect.unwrap(member)):
                yield pytest.param(member, id=full_name)
    for name in vars(pw.ccmpp.Epidemic):
        if inspect.isroutine(method := getattr(pw.ccmpp.Epidemic, name)) and name[0] != "_":
            yield pytest.param(method, id=f"ccmpp.Epidemic.{name}")


FUNCTIONS = list(public_functions())


def documented_arguments(text):
    section = re.search(r"^Parameters\n-+\n(.*?)(?=^\w+( \w+)?\n-{3,}\n|\Z)", text, re.M | re.S)
    headings = re.findall(r"^(\S[^:\n]*)", section[1], re.M) if section else []
    return {name.strip(" *") for heading in headings for name in heading.split(",")}


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_argument_is_documented(function):
    arguments = set(inspect.signature(function).parameters) - {"self"}
    assert documented_arguments(inspect.getdoc(function)) == arguments


@pytest.mark.parametrize("function", FUNCTIONS)
def test_its_example_runs(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parser, runner = doctest.DocTestParser(), doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    example = parser.get_doctest(inspect.getdoc(function), {}, function.__name__, None, 0)
    assert any(function.__name__ in line.source for line in example.examples)
    failures = []
    with collect_warnings():
        runner.run(example, out=failures.append)
    assert not failures, "".join(failures)
