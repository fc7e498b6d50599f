"""A grid in which a copy of the data's table can be changed."""

import ipywidgets as widgets

from ..core.errors import InputError
from .controls import button, hint
from .lifetime import empty
from .loading import Loading

_MOST_ROWS = 500
_SPARE_ROWS = 5


class TableEditor(widgets.VBox):
    """Empty until it is opened."""

    def __init__(self, explorer: Loading) -> None:
        self._explorer, self._has_edits = explorer, False
        super().__init__(_dom_classes=["pw-editor"])

    def open_grid(self) -> None:
        from ipydatagrid import DataGrid

        explorer = self._explorer
        table = explorer.input_table(explorer.data)
        if len(table) > _MOST_ROWS:
            raise InputError(
                f"Only tables of up to {_MOST_ROWS} rows are edited here. Download the "
                "template, which holds these data, and upload it again."
            )
        # As text, and with spare rows, so that any cell can be typed and the reader judges it.
        cells = table.astype(object).where(table.notna(), "").astype(str).reset_index(drop=True)
        cells = cells.reindex(range(len(cells) + _SPARE_ROWS), fill_value="")
        grid = DataGrid(
            cells,
            editable=True,
            header_visibility="column",
            base_column_size=90,
            layout={"height": "240px"},
        )
        before, self._has_edits = explorer.data, False
        grid.on_cell_change(lambda _: setattr(self, "_has_edits", True))
        name = before.attrs.get("source", "the table")
        empty(self)
        actions = [
            button(
                explorer,
                "Use this table",
                lambda: explorer.load_edit(grid.data.reset_index(drop=True), before),
                "apply",
                help="Compute the answer from the table as it now stands.",
            ),
            button(explorer, "Close", lambda: empty(self), "close", help="Put the table away."),
        ]
        self.children = (
            hint(f"A copy of “{name}”. Double-click a cell to change it. No file is touched."),
            grid,
            widgets.HBox(actions, _dom_classes=["pw-buttons"]),
        )

    def hear_of_new_data(self) -> None:
        """Close the grid, which now shows other data. What the user typed is never lost."""
        if not self._has_edits:
            empty(self)
