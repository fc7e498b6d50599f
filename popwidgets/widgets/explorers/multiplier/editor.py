"""The form in which one node of a tree is edited. The reader judges whatever is typed."""

import itertools
from typing import Any

import ipywidgets as widgets
import pandas as pd

from ....core.errors import InputError
from ....multiplier.tree import rows_of, table_of
from ...controls import button, choice, follow, set_options, set_visible

# Each box's column, label, width in pixels and help.
_BOXES = {
    "to": ("Name", 90, "A short name, which no other group has."),
    "Description": ("Description", 150, "What the charts call this group."),
    "Count": ("People counted", 110, "The size of this group, if it is known."),
    "Count_SE": ("Count's error", 100, "The standard error of a count that is not exact."),
    "Estimate": ("Said yes", 90, "How many of those asked were in this group: 60, or 15%."),
    "Total": ("People asked", 100, "How many people of the group above it were asked."),
    "Design effect": ("Design effect", 100, "How many people asked are worth one random one."),
    "Survey": ("Survey's name", 105, "Branches with the same name share a survey."),
}
_OF_THE_NODE = ["Count", "Count_SE", "Description"]
_BLANK = dict.fromkeys([*_BOXES, "Population", "Covers_all"], "")


class NodeEditor(widgets.VBox):
    """Edits the explorer's ``node``. Each change is loaded as new data, so Undo can go back."""

    def __init__(self, explorer: Any) -> None:
        self._explorer = explorer
        self._shown: tuple[Any, str] | None = None
        self._node = choice(explorer, "node", "Group", {})
        self._survey = follow(
            explorer,
            widgets.Dropdown(),
            "surveys",
            "Its surveys",
            lambda _: self._fill(),
            "Which survey of this group is being edited.",
        )
        self._node.layout.width = self._survey.layout.width = "220px"
        self._boxes = {
            column: widgets.Text(_dom_classes=[f"pw-edit-{column.lower().replace(' ', '-')}"])
            for column in _BOXES
        }
        self._exact = _tick_box(
            "exact", "The proportion is exact", "It is known for certain, and not from a survey."
        )
        self._covers_all = _tick_box(
            "covers-all",
            "These branches cover everybody",
            "Everybody in the group above is in exactly one of its branches.",
        )
        for box in self._boxes.values():
            box.on_msg(self._key_pressed)
        actions = {
            "apply-node": ("Apply", self._apply, "Use what is typed above."),
            "add-child": ("Add a branch", self._add_child, "Add a group inside this one."),
            "add-survey": ("Add a survey", self._add_survey, "Add another survey of this group."),
            "remove": ("Remove", self._remove, "Remove this survey, or else the whole group."),
            "undo": ("Undo", explorer.undo, "Go back to the data before the last change."),
            "download-tree": ("Download tree", explorer.download_data, "Save the tree as edited."),
            "overlap": (
                "These groups can overlap",
                explorer.use_as_sources,
                "Make a flat table, in which each branch estimates the whole population.",
            ),
        }
        self._buttons = {
            name: button(explorer, label, action, name, primary=name == "apply-node", help=help)
            for name, (label, action, help) in actions.items()
        }
        fields = [_field(self._boxes[column], *words) for column, words in _BOXES.items()]
        choices = [self._node, self._survey, self._exact, self._covers_all]
        rows = (choices, fields, list(self._buttons.values()))
        super().__init__([widgets.Box(row, layout={"flex_flow": "row wrap"}) for row in rows])

    def show(self, data: Any) -> None:
        """Fill in the form, unless that would only wipe what is being typed."""
        node, tree = self._explorer.node, self._explorer.tree
        self._buttons["undo"].disabled = not self._explorer.history
        is_one_level = len(tree.groups) == 1 and (tree.counts[1:] > 0).all()
        set_visible(self._buttons["overlap"], is_one_level and len(tree.nodes) > 2)
        nodes = {
            name if description in ("", name) else f"{description} ({name})": name
            for name, description in zip(tree.nodes, tree.descriptions, strict=True)
        }
        set_options(self._explorer, self._node, nodes, node)
        if self._shown and self._shown[0] is data and self._shown[1] == node:
            return
        if not self._shown or self._shown[0] is not data:
            table = table_of(rows_of(data)).reindex(columns=["from", *_BLANK], fill_value="")
            self._rows: list[dict[str, Any]] = table.to_dict("records")
        same_node, self._shown = self._shown and self._shown[1] == node, (data, node)
        own = {at: row for at, row in enumerate(self._rows) if row["to"] == node}
        options = {
            f"{number}. {row['Estimate']} of {row['Total']}": at
            for number, (at, row) in enumerate(own.items(), 1)
        }
        kept = self._survey.value if same_node and self._survey.value in own else None
        set_options(self._explorer, self._survey, options, kept or min(own, default=None))
        set_visible(self._survey, len(own) > 1)
        self._fill()

    def _key_pressed(self, _box: Any, message: dict[str, Any], _buffers: Any) -> None:
        if message.get("event") == "submit":  # Enter. The boxes' own on_submit is deprecated.
            self._explorer.on_browser_event(self._apply)

    def _fill(self) -> None:
        node, is_root = self._explorer.node, self._survey.value is None
        row = _BLANK | {"to": node} if is_root else dict(self._rows[self._survey.value])
        for column in _OF_THE_NODE:  # Any one of the node's rows may hold these.
            given = (r[column] for r in self._rows if r["to"] == node)
            row[column] = next((cell for cell in given if cell not in ("", "NA")), "")
        for column, box in self._boxes.items():
            box.value = "" if row[column] == "NA" and column != "to" else str(row[column])
            box.disabled = is_root and column != "to"
        self._exact.value, self._exact.disabled = row["Population"] == "TRUE", is_root
        group = self._explorer.tree.groups.get(row.get("from"))
        self._covers_all.value = bool(group and group.covers_all)
        set_visible(self._covers_all, group and group.is_forced_to_cover)
        self._buttons["remove"].disabled = self._buttons["add-survey"].disabled = is_root
        several = len(self._survey.options) > 1
        self._buttons["remove"].description = "Remove this survey" if several else "Remove"

    def load(self, rows: list[dict[str, Any]], node: str) -> None:
        explorer, before = self._explorer, self._explorer.data
        if not rows:
            raise InputError("A tree needs at least one branch.")
        explorer.load_edit(pd.DataFrame(rows, dtype=object), before)
        if explorer.data is not before:
            explorer.node = node
            # A slow estimate is still to come, but the next edit must start from this one.
            self.show(explorer.data)

    def _apply(self) -> None:
        node, rows = self._explorer.node, [dict(row) for row in self._rows]
        typed = {column: box.value.strip() for column, box in self._boxes.items()}
        name = typed["to"]
        if not name or (name != node and name in self._names()):
            raise InputError(f"Give {node!r} a name that no other node has.")
        if typed["Description"] == node:  # Otherwise the charts would go on showing the old name.
            typed["Description"] = name
        parent = next((row["from"] for row in rows if row["to"] == node), None)
        for at, row in enumerate(rows):
            if row["from"] == parent:
                row["Covers_all"] = str(self._covers_all.value).upper()
            if row["from"] == node:
                row["from"] = name
            if row["to"] == node:
                row |= {column: typed[column] for column in ["to", *_OF_THE_NODE]}
            if at == self._survey.value:
                row |= typed | {"Population": str(self._exact.value).upper()}
        self.load(rows, name)

    def _add_child(self) -> None:
        taken = self._names()
        name = next(name for n in itertools.count(1) if (name := f"New {n}") not in taken)
        self.load([*self._rows, _BLANK | {"from": self._explorer.node, "to": name}], name)

    def _add_survey(self) -> None:
        row = self._rows[self._survey.value]
        self.load([*self._rows, _BLANK | {"from": row["from"], "to": row["to"]}], row["to"])
        self._survey.value = self._survey.options[-1][1]

    def _remove(self) -> None:
        """Remove one of the node's several surveys, or else the node and everything below it."""
        chosen = self._rows[self._survey.value]
        if len(self._survey.options) > 1:
            shared = {column: self._boxes[column].value for column in _OF_THE_NODE}
            rows = [
                row | shared if row["to"] == chosen["to"] else row
                for row in self._rows
                if row is not chosen
            ]
            self.load(rows, chosen["to"])
            return
        gone = {chosen["to"]}
        while below := {row["to"] for row in self._rows if row["from"] in gone} - gone:
            gone |= below
        self.load([row for row in self._rows if row["to"] not in gone], chosen["from"])

    def _names(self) -> set[str]:
        return {row[end] for row in self._rows for end in ("from", "to")}


def _tick_box(name: str, label: str, tooltip: str) -> widgets.Checkbox:
    return widgets.Checkbox(
        description=label,
        tooltip=tooltip,
        indent=False,
        layout={"width": "auto", "margin": "2px 8px"},
        _dom_classes=[f"pw-edit-{name}"],
    )


def _field(box: widgets.Text, label: str, width: int, tooltip: str) -> widgets.Text:
    box.description, box.tooltip = label, tooltip
    box.layout.width, box.layout.height, box.layout.flex_flow = f"{width}px", "auto", "row wrap"
    box.style.description_width = f"{width}px"
    return box
