"""The frame that every explorer fills: header, answer, side panel, tabs and downloads."""

from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, ClassVar

import ipywidgets as widgets
import traitlets

from ..core.errors import InputError
from ..reporting import reports
from ..reporting.answers import Summary
from ..reporting.telling import origin_of, summary_of
from ..tables.export import csv_bytes, marked
from ..tables.netcdf import netcdf_bytes
from .compiling import announcing_compilation
from .controls import button, drawing
from .data_panel import DataPanel
from .lifetime import close_all
from .state import State
from .tabs import Tabs, titles_of
from .views import Fetcher, TableView, View

_STYLE = f"<style>{(Path(__file__).parent / 'style.css').read_text(encoding='utf-8')}</style>"


class Explorer(State, widgets.VBox):
    """The base of the explorers, which hold neither statistics nor sentences about results.

    A subclass declares its controls as `computing` or `drawing` traits, and fills in the hooks of
    `State` and those below. Its headline, table and tabs are those of its folder in `reporting`.
    """

    tab = drawing(traitlets.Unicode(help="The title of the tab on show."))

    views: ClassVar[tuple[type[View], ...]] = (TableView,)
    """Those of reporting's tabs that have controls of their own, and any further tabs."""

    def build_controls(self) -> list[widgets.Widget]:
        """Return the side panel's sections below "Data". It runs before there are data."""
        raise NotImplementedError

    def show_controls(self) -> None:
        """Bring controls into line with the answer, before each drawing."""

    def options(self) -> dict[str, Any]:
        """Return what reporting's functions may name besides the result."""
        drawn = self.settings(*self.trait_names(control="drawing"))
        return drawn | {"data": self.answer.data_call.run()}

    def __init__(self, data: Any = None, **controls: Any) -> None:
        widgets.VBox.__init__(self, _dom_classes=["pw-explorer"])
        self._drawing_error, self._fetch = "", Fetcher()
        self._titles = titles_of(self, self.views)
        try:
            self._set_up({"tab": next(iter(self._titles)), **controls})
            self._lay_out()
            with announcing_compilation():
                self.load_default() if data is None else self.load(data)
        except BaseException:
            self.close()
            raise

    @property
    def summary(self) -> Summary:
        """The answer on show, in words and as a table."""
        return self._summary

    def view(self, title: str) -> widgets.Widget:
        """Return a tab's content, which stays up to date whichever tab is on show."""
        if title not in self._titles:
            raise InputError(self._no_such_tab(title))
        with self.lock:
            self.tabs.live.add(self._titles[title])
            self.redraw()
            return self.tabs.view(self._titles[title]).box

    def wait(self, timeout: float | None = None) -> None:
        """Return once nothing runs in the background, in any tab."""
        super().wait(timeout)
        for view in list(self.tabs.built.values()):
            view.job.wait(timeout)

    def close(self) -> None:
        """Stop any work, and release every widget that the explorer made."""
        tabs, own = getattr(self, "tabs", None), getattr(self, "_job", None)
        for job in [own, *(view.job for view in (tabs.built.values() if tabs else ()))]:
            if job is not None and job.comm is not None:
                job.abandon()
        close_all(self, own, tabs)

    def download(self, name: str, content: bytes) -> None:
        """Hand a file to the browser."""
        self._panel.files.download(name, content)

    def redraw(self) -> None:
        if self.error == self._drawing_error:
            self.set_trait("error", "")
        titles = self.tabs.offer(self.answer, self.options(), self._summary)
        if self.tab not in titles:
            self.set_quietly(tab=titles[0])
        self._drawing_error = self.tabs.show(self.tab)
        if self._drawing_error:
            self.set_trait("error", self._drawing_error)
        view = self.tabs.built.get(self.tab)
        for control in self._figure_buttons:
            control.disabled = not (view and view.has_charts)

    @traitlets.validate("tab")
    def _validate_tab(self, proposal: Any) -> str:
        if proposal.value not in self._titles:
            raise traitlets.TraitError(self._no_such_tab(proposal.value))
        return self._titles[proposal.value]

    def _no_such_tab(self, title: str) -> str:
        return f"The tabs are {', '.join(dict.fromkeys(self._titles.values()))}, not {title!r}."

    def _lay_out(self) -> None:
        self._header, self._answer_text = widgets.HTML(), widgets.HTML()
        self._banner, self._code = widgets.HTML(), widgets.HTML(layout={"display": "none"})
        self._panel = DataPanel(self)
        self.tabs = Tabs(self, self.views, partial(setattr, self, "tab"))
        self._figure_buttons = [
            button(self, kind.upper(), partial(self._download_figure, kind), kind)
            for kind in ("png", "svg")
        ]
        footer = [
            widgets.Label("Download"),
            button(self, "Report", self._download_report, "html"),
            button(self, "Excel", self._download_excel, "excel"),
            button(self, "CSV", self._download_csv, "csv"),
            button(self, "NetCDF", self._download_netcdf, "netcdf"),
            *self._figure_buttons,
            button(self, "Show Python", self._toggle_code, "show-code"),
            button(self, "Reset", self.reset, "reset"),
        ]
        side = widgets.VBox(
            [self._panel, *self.build_controls(), self._job], _dom_classes=["pw-side"]
        )
        main = widgets.VBox([self.tabs, self._panel.editor], _dom_classes=["pw-main"])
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

    def _show_data(self) -> None:
        self._panel.show(self.data, self.example)

    def _show(self) -> None:
        if self.is_answered:
            self.show_controls()
            self._show_answer()
        self.redraw()

    def _telling(self) -> dict[str, Any]:
        """Return the options with which the answer on show is told."""
        second = None if self.answer.best is None else self.answer.result
        return self.options() | {"second": second, "fetch": self._fetch}

    def _show_answer(self) -> None:
        told = summary_of(self.answer.shown, self._telling())
        summary = self._summary = replace(
            told,
            warnings=list(dict.fromkeys([*told.warnings, *self.answer.warnings])),
            origin=origin_of(self.answer.data_call.run().attrs),
        )
        self._header.value = (
            f'<div class="pw-header"><b>{escape(self.about.heading)}</b>'
            f'<span class="pw-origin">{escape(summary.origin)}</span></div>'
        )
        caveat = " ".join([*summary.notes, *summary.assumptions[:1]])
        self._answer_text.value = (
            '<div class="pw-answer" role="status">'
            f'<div class="pw-headline">{escape(summary.headline)}</div>'
            f'<div class="pw-caveat">{escape(caveat)}</div>'
            + "".join(f'<div class="pw-warning">{escape(each)}</div>' for each in summary.warnings)
            + "</div>"
        )
        self._show_code()

    def _show_banner(self, _: Any) -> None:
        (self.add_class if self.stale else self.remove_class)("pw-stale")
        kept = " The result shown is the last good one." if self.stale else ""
        message = f'<div class="pw-error" role="alert">{escape(self.error)}{kept}</div>'
        self._banner.value = message if self.error else ""

    def _toggle_code(self) -> None:
        self._code.layout.display = None if self._code.layout.display else "none"
        self._show_code()

    def _show_code(self) -> None:
        if not self._code.layout.display:
            self._code.value = f'<pre class="pw-code">{escape(self.code())}</pre>'

    def _download_report(self) -> None:
        code = self.answer.code(with_tables=False)
        page = reports.page(self.answer.shown, self._telling(), summary=self._summary, code=code)
        self.download(f"{self.about.name}-report.html", page.encode())

    def _download_excel(self) -> None:
        self.download(f"{self.about.name}.xlsx", reports.workbook(self.answer.shown, self._summary))

    def _download_csv(self) -> None:
        table = marked(self._summary.table, self.answer.data_call.run())
        self.download(f"{self.about.name}.csv", csv_bytes(table))

    def _download_netcdf(self) -> None:
        self.download(f"{self.about.name}.nc", netcdf_bytes(self.answer.shown))

    def _download_figure(self, kind: str) -> None:
        self._panel.files.download_figure(f"{self.about.name}.{kind}")

    def __repr__(self) -> str:
        if not hasattr(self, "_summary"):
            return f"<{type(self).__name__}>"
        return f"{self.about.heading} ({self._summary.origin})\n{self._summary.headline}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add the summary, for a front end that cannot show widgets."""
        heading = self.about.heading
        return {
            **(super()._repr_mimebundle_(**options) or {}),
            "text/plain": f"{heading}\n{self._summary!r}",
            "text/html": f"<p>{escape(heading)}</p>{self._summary._repr_html_()}",
        }
