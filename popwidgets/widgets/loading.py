"""Where an explorer's data come from, and the code that gives them again."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar
from weakref import WeakKeyDictionary

import pandas as pd
import xarray as xr

from .. import datasets
from ..core.errors import InputError, collect_warnings, suggest
from ..reporting.calls import Call, Given
from ..tables.description import ReadOptions
from ..tables.export import MADE_UP, csv_text
from ..tables.netcdf import SavedFileError, from_netcdf
from .importing.readings import Reading, file_name, rereadable
from .state import State

_OF_THE_ORIGINAL = ("kind", "credit", "licence")


@dataclass(frozen=True)
class Origin:
    """What is known of where data came from."""

    example: str | None = None
    reading: Reading | None = None
    """How they were read, if their source is still at hand."""
    read_as: list[Any] | None = None
    """Their file's name, and the reader's options."""


class Loading(State):
    """Gives a `State` its data, from an example, a source with the reader's options, or an edit."""

    examples: ClassVar[tuple[str, ...]]
    """Bundled datasets. The first is the default."""

    def input_table(self, data: Any) -> pd.DataFrame:
        """Return the table from which the reader gives these data again. It validates them."""
        raise NotImplementedError

    def input_options(self, data: Any) -> dict[str, Any]:
        """Return what the reader needs besides `input_table`."""
        return {}

    def template(self) -> pd.DataFrame:
        """Return the table to download. Read alone, it gives the same answer or is refused."""
        return self.input_table(self.data)

    @property
    def origin(self) -> Origin:
        return self._origins.get(self.data_call, Origin())

    @property
    def example(self) -> str | None:
        """The name of the bundled dataset that the data are, if they are one."""
        return self.origin.example

    @classmethod
    def reader_options(cls) -> list[str]:
        """Return the reader's arguments that the constructor passes on. A control comes first."""
        own = inspect.signature(cls.about.read).parameters.values()
        names = [each.name for each in own if each.kind is each.KEYWORD_ONLY]
        return [n for n in (*names, *ReadOptions.__annotations__) if n not in cls.control_names()]

    def _split(self, arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return a constructor's arguments as the controls and the reader's options."""
        known, for_reader = self.control_names(), self.reader_options()
        if unknown := [name for name in arguments if name not in (*known, *for_reader)]:
            raise TypeError(
                f"{type(self).__name__} has no control {unknown[0]!r}."
                f"{suggest(unknown[0], [*known, *for_reader, 'keep'])} "
                f"Its controls are {', '.join(known)}. Its reader takes {', '.join(for_reader)}."
            )
        controls = {name: value for name, value in arguments.items() if name in known}
        return controls, {
            name: rereadable(arguments[name]) for name in arguments if name not in known
        }

    def _set_up(self, controls: dict[str, Any]) -> None:
        self._origins: WeakKeyDictionary[Call, Origin] = WeakKeyDictionary()
        super()._set_up(controls)

    def load(self, data: Any, **options: Any) -> Any:
        if isinstance(data, xr.DataArray | xr.Dataset) and not options:
            return self.load_as_read(data)
        reading = Reading(self.about.read, rereadable(data), options)
        try:
            data = reading.data()
        except SavedFileError as saved:
            if options:
                raise InputError(
                    f"A saved file is already read: drop {', '.join(options)}."
                ) from None
            return self.load(from_netcdf(reading.name, saved.content))
        return self.load_read(reading, data)

    def load_read(self, reading: Reading, data: Any) -> Any:
        """Take the data that a reading gave."""
        data = data.assign_attrs(reading.marks)
        is_named = (file_name(reading.source) or reading.options) and not reading.marks
        origin = Origin(None, reading, reading.to_share if is_named else None)
        call = None if reading.marks else reading.call
        self._take(data, origin, lambda: call or self._from_table(data))
        return data

    def load_as_read(self, data: Any, origin: Origin | None = None) -> Any:
        """Take what a reader returned earlier, or what was built by hand."""
        if (example := self.example_named(data)) is not None:
            self.load_example(example, data)
        else:
            call = self._from_table(data)
            self._take(data.copy(deep=True), origin or Origin(), lambda: call, data)
        return data

    def load_default(self) -> None:
        self.load_example(self.examples[0])

    def load_example(self, name: str, public: Any = None) -> None:
        call = Call(datasets.load, name)
        data = call.run()
        marks = {mark: data.attrs[mark] for mark in ("source", *_OF_THE_ORIGINAL)}
        read, options = datasets.reader_of(name)
        reading = Reading(read, datasets.path(name), options, marks)
        origin = Origin(name, reading if read is self.about.read else None)
        self._take(data, origin, lambda: call, public)

    def load_edit(self, table: pd.DataFrame, before: Any) -> None:
        """Read an edited table."""
        with collect_warnings():
            data = self.about.read(table, **self.input_options(before))
        self.load(_as_edited(data, before))

    def load_changed(self) -> None:
        self.load(_as_edited(self.data.copy(), self.data))

    def example_named(self, data: Any) -> str | None:
        """Return the example that these data are, unchanged, if they are one."""
        if not isinstance(data, xr.DataArray | xr.Dataset):
            return None
        titles = datasets.catalogue()["title"]
        likely = (name for name in self.examples if titles[name] == data.attrs.get("source"))
        return next((name for name in likely if datasets.load(name).identical(data)), None)

    def _from_table(self, data: Any) -> Call:
        """The code holds the table as read, never an upload, which may list dates of birth."""
        return Call(self.about.read, csv_text(self.input_table(data)), **self.input_options(data))

    def _take(
        self, data: Any, origin: Origin, recipe: Callable[[], Call], public: Any = None
    ) -> None:
        from_file = None
        if origin.read_as is not None:
            from_file = Call(self.about.read, origin.read_as[0], **origin.read_as[1])
        source = Given(data, recipe, from_file)
        self._origins[source] = origin
        self.adopt(source, public)


def _as_edited(data: Any, before: Any) -> Any:
    """Mark data as an edit of others. Edited simulated data are still simulated."""
    name = before.attrs.get("source", "the table").removesuffix(", edited")
    attrs = {key: value for key, value in data.attrs.items() if key not in _OF_THE_ORIGINAL}
    if before.attrs.get("kind") in MADE_UP:
        attrs["kind"] = before.attrs["kind"]
    data.attrs = attrs | {"source": f"{name}, edited"}
    return data
