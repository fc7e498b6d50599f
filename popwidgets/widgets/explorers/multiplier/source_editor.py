"""The rows of a flat table, edited in place. The reader judges whatever is typed."""

import math
from functools import partial
from html import escape
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ....core.errors import InputError
from ....multiplier.sources import COLUMNS, Source, rows_of
from ....tables.numerals import parse
from ...controls import button, follow, hint, row

# Each field's heading, its share of the width, and its help.
_FIELDS = {
    "source": ("Source", 2.4, "The service, gift, list or study."),
    "count": ("People counted", 1, "How many different people the source counted."),
    "proportion": ("Said yes", 1, "How many of those asked were counted: 60, or 15%."),
    "n": ("People asked", 1, "How many people answered the survey's question."),
    "design_effect": ("Design effect", 1, "How many people asked are worth one chosen at random."),
    "survey": ("Survey's name", 1.3, "Rows with the same name share a survey."),
    "estimate": ("Finished estimate", 1, "A size that was estimated elsewhere, in people."),
    "se": ("Standard error", 1, "That of the percentage, or of the finished estimate."),
    "lower": ("Lower limit", 1, "Of the 95% interval of the percentage or finished estimate."),
    "upper": ("Upper limit", 1, "Of the 95% interval of the percentage or finished estimate."),
    "count_se": ("Count's error", 1, "The standard error of a count that is not exact."),
    "confidence": ("Trust in design", 1, "Up to 100%. The row's standard error is divided by it."),
}
_OF_A_NEW_ROW = ("source", "count", "proportion", "n")
_MOST_ROWS = 40

Draft = dict[str, Any]
"""A row as it is typed."""


class SourceEditor(widgets.VBox):
    """Each change is loaded as new data, so Undo can go back. A refused one stays in its box."""

    def __init__(self, explorer: Any) -> None:
        self._explorer = explorer
        self._shown: Any = None
        self._drafts: list[Draft] = []
        self._controls: dict[tuple[int, str], Any] = {}
        self._headings = {
            field: widgets.HTML(f'<div class="pw-hint">{escape(words)}</div>')
            for field, words in {"include": "Use", "remove": ""}.items()
        } | {
            field: widgets.HTML(f'<div class="pw-hint">{escape(words[0])}</div>')
            for field, words in _FIELDS.items()
        }
        self._grid = widgets.GridBox(_dom_classes=["pw-sources"])
        self._every_column = follow(
            explorer,
            widgets.Checkbox(indent=False),
            "every-column",
            "Show every column",
            lambda _: self._lay_out(),
            "Also show the columns that are empty.",
        )
        self._undo = button(
            explorer, "Undo", explorer.undo, "undo", help="Take back the last change."
        )
        actions = row(
            button(explorer, "Add a source", self._add, "add-source", help="Add an empty row."),
            self._undo,
            button(
                explorer,
                "Download table",
                explorer.download_data,
                "download-sources",
                help="Save the table as edited.",
            ),
            self._every_column,
        )
        self._hint = hint()
        super().__init__([self._grid, actions, self._hint])

    def show(self, data: Any) -> None:
        """Fill in the boxes, unless that would only wipe what is being typed."""
        self._undo.disabled = not self._explorer.history
        if data is not self._shown:
            self._shown, self._drafts = data, list(map(_as_typed, rows_of(data)))
            self._lay_out()

    def parts(self) -> list[Any]:
        """Return the widgets to close with this one, some of which are not on show."""
        return [self._controls, self._headings]

    def _lay_out(self) -> None:
        drafts = self._drafts[:_MOST_ROWS]
        fields = [
            field
            for field in _FIELDS
            if self._every_column.value
            or any(d[field] or (d["is_new"] and field in _OF_A_NEW_ROW) for d in drafts)
        ]
        columns = ["include", *fields, "remove"]
        cells = [self._control(at, field) for at in range(len(drafts)) for field in columns]
        widths = (f"minmax({56 * _FIELDS[f][1]:.0f}px, {_FIELDS[f][1]}fr)" for f in fields)
        self._grid.layout.grid_template_columns = f"32px {' '.join(widths)} 34px"
        self._grid.children = [*(self._headings[field] for field in columns), *cells]
        self._hint.say(
            "Change a number and press Enter. Untick a source to leave it out.",
            "A new row is used once its numbers are filled in." * any(d["is_new"] for d in drafts),
            f"Only the first {_MOST_ROWS} rows can be edited here." * (drafts != self._drafts),
        )

    def _control(self, at: int, field: str) -> Any:
        """Return a cell's widget, with its value. It is made once, so that it keeps the focus."""
        explorer, name = self._explorer, f"source-{at}-{field}"
        if (at, field) not in self._controls:
            if field == "remove":
                remove = partial(self._remove, at)
                control = button(explorer, "✕", remove, name, help="Remove this source.")
            else:
                if field == "include":
                    control, help = widgets.Checkbox(indent=False), "Combine it with the others."
                else:
                    control, help = widgets.Text(continuous_update=False), _FIELDS[field][2]
                follow(explorer, control, name, "", partial(self._typed, at, field), help)
            self._controls[at, field] = control
        if field != "remove":
            with explorer.updating_controls():
                self._controls[at, field].value = self._drafts[at][field]
        return self._controls[at, field]

    def _typed(self, at: int, field: str, value: Any) -> None:
        self._drafts[at][field] = value
        if not _is_waiting(self._drafts[at]):
            self._load(self._drafts)

    def _add(self) -> None:
        self._drafts.insert(min(len(self._drafts), _MOST_ROWS - 1), _as_typed(Source("")))
        self._lay_out()

    def _remove(self, at: int) -> None:
        rest = self._drafts[:at] + self._drafts[at + 1 :]
        if _is_waiting(self._drafts[at]):
            self._drafts = rest
            self._lay_out()
        else:
            self._load(rest)

    def _load(self, drafts: list[Draft]) -> None:
        explorer, before = self._explorer, self._explorer.data
        ready = [_as_row(draft) for draft in drafts if not _is_waiting(draft)]
        if not ready:
            raise InputError("At least one source is needed.")
        explorer.load_edit(pd.DataFrame(ready, dtype=object), before)
        if explorer.data is not before:
            self.show(explorer.data)
            self._drafts += filter(_is_waiting, drafts)
            self._lay_out()


def _as_typed(source: Source) -> Draft:
    shares = {"confidence"} | (
        set() if source.is_finished else {"proportion", "se", "lower", "upper"}
    )
    draft: Draft = source._asdict()
    for field, value in draft.items():
        if isinstance(value, float):
            text = f"{100 * value:.12g}%" if field in shares else f"{value:.12g}"
            draft[field] = "" if math.isnan(value) else text
    if source.yes is not None:
        draft["proportion"] = str(source.yes)
    return draft | {"is_new": not source.source}


def _as_row(draft: Draft) -> dict[str, str]:
    cells = {column.header: str(draft[field]).strip() for field, column in COLUMNS.items()}
    said = cells.pop("Proportion")
    is_share = "%" in said or 0 < (parse(said, ".") or 0) < 1
    return cells | {"Proportion": said * is_share, "Said yes": said * (not is_share)}


def _is_waiting(draft: Draft) -> bool:
    """Return whether a row is new, and too empty yet to be judged."""
    filled = {field for field in _FIELDS if draft[field]}
    has_precision = "se" in filled or {"lower", "upper"} <= filled
    is_multiplier = {"count", "proportion"} <= filled and (has_precision or "n" in filled)
    return draft["is_new"] and not (is_multiplier or ("estimate" in filled and has_precision))
