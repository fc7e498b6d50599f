"""The frame that every explorer fills: header, answer, side panel, tabs and downloads."""

from functools import partial
from html import escape
from pathlib import Path
from typing import Any, ClassVar

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr

from ..tables.export import csv_bytes, marked
from ..tables.netcdf import netcdf_bytes
from .compiling import announcing_compilation
from .controls import button, drawing
from .data_panel import DataPanel
from .job import in_words
from .lifetime import close_all
from .state import State
from .text import html_table
from .views import View

_STYLE = f"<style>{(Path(__file__).parent / 'style.css').read_text(encoding='utf-8')}</style>"


class Explorer(State, widgets.VBox):
    """The base of the explorers, which hold no statistics.

    A subclass declares its controls as `computing` or `drawing` traits, fills in the hooks of
    `State` and those below, and lists its tabs. Everything that a hook returns is plain text,
    which the frame escapes.
    """

    tab = drawing(traitlets.Unicode(help="The title of the tab on show."))

    _title: ClassVar[str]
    _file_stem: ClassVar[str]
    _views: ClassVar[tuple[type[View], ...]]

    def _build_controls(self) -> list[widgets.Widget]:
        """Return the side panel's sections below "Data". It runs before there are data."""
        raise NotImplementedError

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        """Return the answer, in words."""
        raise NotImplementedError

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        """Return what must be read together with the answer."""
        return ""

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        """Return the main table, with headers in words. Its index is not shown."""
        raise NotImplementedError

    def __init__(self, data: Any = None, **controls: Any) -> None:
        widgets.VBox.__init__(self, _dom_classes=["pw-explorer"])
        self._built: dict[str, View] = {}
        self._drawing_error = ""
        try:
            self._set_up({"tab": self._views[0].title, **controls})
            self._lay_out()
            with announcing_compilation():
                self._load_default() if data is None else self._load(data)
        except BaseException:
            self.close()
            raise

    def wait(self, timeout: float | None = None) -> None:
        """Return once nothing runs in the background, in any tab."""
        super().wait(timeout)
        for view in list(self._built.values()):
            if view.job:
                view.job.wait(timeout)

    def close(self) -> None:
        """Stop any work, and release every widget that the explorer made."""
        views = list(self.__dict__.pop("_built", {}).values())
        for job in [getattr(self, "_job", None), *(view.job for view in views)]:
            if job is not None and job.comm is not None:
                job.abandon()
        close_all(self, getattr(self, "_job", None), [vars(view) for view in views])

    @traitlets.validate("tab")
    def _validate_tab(self, proposal: Any) -> str:
        titles = [view.title for view in self._views]
        if proposal.value not in titles:
            raise traitlets.TraitError(f"The tabs are {', '.join(titles)}, not {proposal.value!r}.")
        return proposal.value

    def _lay_out(self) -> None:
        self._header, self._answer_text = widgets.HTML(), widgets.HTML()
        self._banner, self._code = widgets.HTML(), widgets.HTML(layout={"display": "none"})
        self._panel = DataPanel(self)
        titles = [view.title for view in self._views]
        self._tabs = widgets.Tab([widgets.Box() for _ in titles], titles=titles)
        self._tabs.observe(self._tab_clicked, "selected_index")
        self._figure_buttons = [
            button(self, kind.upper(), partial(self._download_figure, kind), kind)
            for kind in ("png", "svg")
        ]
        footer = [
            widgets.Label("Download"),
            button(self, "CSV", self._download_csv, "csv"),
            button(self, "NetCDF", self._download_netcdf, "netcdf"),
            *self._figure_buttons,
            button(self, "Show Python", self._toggle_code, "show-code"),
            button(self, "Reset", self.reset, "reset"),
        ]
        side = widgets.VBox(
            [self._panel, *self._build_controls(), self._job], _dom_classes=["pw-side"]
        )
        main = widgets.VBox([self._tabs, self._panel.editor], _dom_classes=["pw-main"])
        self.children = (
            widgets.HTML(_STYLE, layout={"display": "none"}),
            self._header,
            self._answer_text,
            self._banner,
            widgets.HBox([side, main], _dom_classes=["pw-body"]),
            widgets.HBox(footer, _dom_classes=["pw-footer"]),
            self._code,
        )
        self.observe(self._show_banner, ["error", "stale"])

    def _tab_clicked(self, change: Any) -> None:
        if change.new is not None:
            self._on_browser_event(setattr, self, "tab", self._views[change.new].title)

    def _changed(self, what: str) -> None:
        if what == "source":
            self._panel.show(self.data, self._example_of.get(self._source))
            return
        self._show_answer()
        self._redraw()

    def _origin(self) -> str:
        attrs = self._answer.source.run().attrs
        return f"{attrs.get('source', 'A table')} · {attrs.get('kind', 'your own')} data"

    def _show_answer(self) -> None:
        data, result = self._answer.source.run(), self._answer.result
        self._header.value = (
            f'<div class="pw-header"><b>{escape(self._title)}</b>'
            f'<span class="pw-origin">{escape(self._origin())}</span></div>'
        )
        warnings = [*data.attrs.get("warnings", "").splitlines(), *self._answer.warnings]
        self._answer_text.value = (
            f'<div class="pw-answer" role="status"><div class="pw-headline">'
            f"{escape(self._headline(data, result))}</div>"
            f'<div class="pw-caveat">{escape(self._caveat(data, result))}</div>'
            + "".join(f'<div class="pw-warning">{escape(d)}</div>' for d in dict.fromkeys(warnings))
            + "</div>"
        )
        self._show_code()

    def _show_banner(self, _: Any) -> None:
        (self.add_class if self.stale else self.remove_class)("pw-stale")
        kept = " The result shown is the last good one." if self.stale else ""
        message = f'<div class="pw-error" role="alert">{escape(self.error)}{kept}</div>'
        self._banner.value = message if self.error else ""

    def _redraw(self) -> None:
        """Draw the tab on show. Others wait until they are shown, which keeps sliders quick."""
        position = [view.title for view in self._views].index(self.tab)
        if self.error == self._drawing_error:
            self.set_trait("error", "")
        try:
            if self.tab not in self._built:
                self._built[self.tab] = self._views[position](self)
            self._tabs.selected_index = position
            view = self._built[self.tab]
            for control in self._figure_buttons:
                control.disabled = not view.has_charts
            if self._source is self._answer.source:  # Else the controls are the next data's.
                view.box.remove_class("pw-undrawn")
                view.draw(self.data, self._answer.result)
        except Exception as error:
            if self.tab in self._built:  # What it still shows belongs to an earlier result.
                self._built[self.tab].box.add_class("pw-undrawn")
            self._drawing_error = in_words(error)
            self.set_trait("error", self._drawing_error)
        if self.tab in self._built:  # Shown before it is drawn, a chart would jump into place.
            self._tabs.children[position].children = (self._built[self.tab].box,)

    def _toggle_code(self) -> None:
        self._code.layout.display = None if self._code.layout.display else "none"
        self._show_code()

    def _show_code(self) -> None:
        if not self._code.layout.display:
            self._code.value = f'<pre class="pw-code">{escape(self.code())}</pre>'

    def _download_csv(self) -> None:
        data = self._answer.source.run()
        table = marked(self._result_table(data, self._answer.result), data)
        self._panel.files.download(f"{self._file_stem}.csv", csv_bytes(table))

    def _download_netcdf(self) -> None:
        self._panel.files.download(f"{self._file_stem}.nc", netcdf_bytes(self._answer.result))

    def _download_figure(self, kind: str) -> None:
        self._panel.files.download_figure(f"{self._file_stem}.{kind}")

    def __repr__(self) -> str:
        if getattr(self, "_answer", None) is None:
            return f"<{type(self).__name__}>"
        headline = self._headline(self._answer.source.run(), self._answer.result)
        return f"{self._title} ({self._origin()})\n{headline}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add the headline and table, for a front end that cannot show widgets."""
        table = self._result_table(self._answer.source.run(), self._answer.result)
        lines = escape(repr(self)).replace("\n", "<br>")
        return {
            **(super()._repr_mimebundle_(**options) or {}),
            "text/plain": f"{self!r}\n\n{table.to_string(index=False, max_rows=30)}",
            "text/html": f"<p>{lines}</p>{html_table(table)}",
        }
