"""``popwidgets report``: from a file to a page, with the method's recommended estimate."""

import ast
import inspect
import itertools
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.errors import InputError, collect_warnings, suggest
from ..registry import Method
from ..reporting import reports
from ..reporting.calls import Call, script
from ..reporting.repeating import code_for
from ..reporting.telling import checked, look_up, summary_of
from ..tables import ReadOptions
from ..tables.saving import load, write_whole


def write_report(
    method: Method, file: Path, settings: Sequence[str], output: Path | None, title: str | None
) -> str:
    """Write the report of a table, or of a saved input or result, and return what to print."""
    target = _unused_name(file) if output is None else reports.checked_path(output)
    if target.resolve() == file.expanduser().resolve():
        raise InputError(f"The report would replace {file}. Give it another name with --output.")
    options, is_saved = _reader_options(method, settings), file.suffix.lower() == ".nc"
    if is_saved and options:
        raise InputError(f"{file} has been read already, so it takes no {next(iter(options))}=.")
    read = load if is_saved else method.read
    with collect_warnings():  # The summary has them.
        given = read(str(file), **options)
        is_result = "method" in given.attrs
        result = checked(given if is_result else method.reporting.recommended(given))
        if (own := look_up(result)[0]) is not method:
            raise InputError(f"{file} holds a result of {own.name}, and not of {method.name}.")
        told = {} if is_result else {"data": given}
        summary = summary_of(result, told)
    # The report is handed on, so it does not show where the user's folders are.
    shown = Call(read, file.name if file.is_absolute() else str(file), **options)
    reading = "" if is_result else script({method.name_for(result): shown}).partition("\n\n")[2]
    code = code_for(result, reading)
    write_whole(
        target, reports.page(result, told, title=title, summary=summary, code=code).encode()
    )
    warnings = [f"Warning: {warning}" for warning in summary.warnings]
    return "\n".join([summary.headline, *warnings, f"The report is in {target}."])


def _unused_name(file: Path) -> Path:
    """Return a name in the current folder, so that no earlier report is lost."""
    names = (Path(f"{file.stem}-report{f'-{n}' * (n > 1)}.html") for n in itertools.count(1))
    return next(name for name in names if not name.exists())


def _reader_options(method: Method, settings: Sequence[str]) -> dict[str, Any]:
    _, *own = inspect.signature(method.read).parameters.values()
    known = [each.name for each in own if each.kind is not each.VAR_KEYWORD]
    known += ReadOptions.__annotations__
    options: dict[str, Any] = {}
    for setting in settings:
        name, equals, text = setting.partition("=")
        if not equals or name not in known:
            hint = suggest(name, known) or f" The names are {', '.join(known)}."
            raise InputError(f"{setting!r} is not a setting such as sheet=2019.{hint}")
        options[name] = text
        # A sheet named 2019 is not the 2,019th.
        with suppress(ValueError, SyntaxError):
            options[name] = text if name == "sheet" else ast.literal_eval(text)
    return options
