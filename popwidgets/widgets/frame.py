"""The frame that every explorer fills: header, answer, side panel, tabs and downloads."""

import base64
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any, ClassVar

import ipywidgets as widgets
import traitlets
import xarray as xr
from IPython import get_ipython

from ..core.errors import DataWarning, EstimationError, InputError, collect_warnings, warn
from ..reporting.answers import Summary
from ..reporting.calls import Call
from ..reporting.figures import Panel
from ..reporting.kinds import tell
from ..reporting.telling import look_up, origin_of, summary_of
from ..tables.questions import without_python
from .compiling import Preview, first_rows, previewing_compilation
from .controls import drawing
from .data_panel import UNREAD, DataPanel
from .footer import Footer
from .importing.readings import Reading, rereadable
from .keeping.keeper import Keeper
from .keeping.stored import StoredOutput
from .lifetime import close_all
from .loading import Loading
from .pinning import Pin, shown_settings
from .tabs import Tabs, titles_of
from .views import Fetcher, TableView, View

_STYLE = f"<style>{(Path(__file__).parent / 'style.css').read_text(encoding='utf-8')}</style>"


class Explorer(Loading, widgets.VBox):
    """The base of the explorers, which hold neither statistics nor sentences about results.

    A subclass declares its controls as `computing` or `drawing` traits, and fills in the hooks of
    `Loading` and those below. Its headline, table and tabs are those of its folder in `reporting`.
    """

    tab = drawing(traitlets.Unicode(help="The title of the tab on show."))

    views: ClassVar[tuple[type[View], ...]] = (TableView,)
    """Those of reporting's tabs that have controls of their own, and any further tabs."""
    draws_pinned: ClassVar[bool] = False
    """Whether its own charts show the option ``pinned``, so that no further chart is needed."""

    def build_controls(self) -> list[widgets.Widget]:
        """Return the side panel's sections below "Data". It runs before there are data."""
        raise NotImplementedError

    def show_controls(self) -> None:
        """Bring controls into line with the answer, before each drawing."""

    def preview_plan(self) -> Call | None:
        """Return the call for an answer that can be shown while `plan` is being compiled."""
        return None

    def options(self) -> dict[str, Any]:
        """Return what reporting's functions may name besides the result."""
        drawn = self.settings(*self.trait_names(control="drawing"))
        return drawn | {"data": self.answer.data_call.run(), "pinned": self.pinned}

    def __init__(
        self, data: Any = None, *, keep: str | os.PathLike[str] | None = None, **arguments: Any
    ) -> None:
        widgets.VBox.__init__(self, _dom_classes=["pw-explorer"])
        self._drawing_error, self._fetch = "", Fetcher()
        self._titles = titles_of(self, self.views)
        self._keeper: Keeper | None = None
        self._parts: dict[str | None, widgets.Box] = {}
        self.listeners: list[Callable[[], None]] = []
        try:
            controls, options = self._split(arguments)
            self._set_up({"tab": next(iter(self._titles)), **controls})
            self._lay_out()
            self._follow_controls()
            with previewing_compilation(self._preview):
                self._start(data, options, controls, keep)
        except BaseException:
            self.close()
            raise

    @property
    def summary(self) -> Summary:
        """The answer on show, in words and as a table."""
        return self._summary

    @property
    def pinned(self) -> xr.Dataset | None:
        """The result that `pin` has kept, if any."""
        return self._pin.result

    @property
    def is_displayed(self) -> bool:
        return self._stored.is_shown or bool(self._parts)

    @property
    def controls(self) -> widgets.Widget:
        """The side panel, as a widget for your own layout."""
        panel = self._panel
        parts = self._side, self._banner, panel.dialog, panel.editor, panel.files.status
        return self._part(None, *parts)

    def view(self, title: str) -> widgets.Widget:
        """Return a tab's content for your own layout. It stays live, whichever tab is on show.

        Parameters
        ----------
        title
            The tab's title.
        """
        if title not in self._titles:
            raise InputError(self._no_such_tab(title))
        title = self._titles[title]
        with self.lock:
            self.tabs.live.add(title)
            self.redraw()
            return self._part(title, self.tabs.view(title).box)

    def pin(self) -> None:
        """Keep the present answer on show, to compare with the next."""
        self._pin.hold(self.answer.shown, self._summary, self._shown_settings())
        self.guarded(self._show)

    def unpin(self) -> None:
        """Take the pinned answer away."""
        self._pin.release()
        self.guarded(self._show)

    def reset(self) -> None:
        """Put the controls back as they were at the start, and unpin. The data stay."""
        self._pin.release()
        super().reset()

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
        if own is not None and own.comm is not None and self.answer is not None:
            self._stored.stop()
        if self._keeper is not None:
            self._keeper.later.flush()
        close_all(self, own, tabs, self._parts)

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
        self._footer.show(has_charts=bool(view and view.has_charts))
        self._tell_listeners()

    @traitlets.validate("tab")
    def _validate_tab(self, proposal: Any) -> str:
        if proposal.value not in self._titles:
            raise traitlets.TraitError(self._no_such_tab(proposal.value))
        return self._titles[proposal.value]

    def _no_such_tab(self, title: str) -> str:
        return f"The tabs are {', '.join(dict.fromkeys(self._titles.values()))}, not {title!r}."

    def _start(
        self, data: Any, options: dict[str, Any], controls: dict[str, Any], keep: Any
    ) -> None:
        """Load the first data. A `Reading` is asked about, where any other source would raise."""
        if data is None and options:
            raise InputError(
                f"{', '.join(options)} would say how to read a file, but none is given."
            )
        cell = (
            data
            if isinstance(data, Reading)
            else Reading(self.about.read, rereadable(data), options)
        )

        def open_cell() -> None:
            if data is None:
                self.load_default()
            elif cell is data:
                self._open_or_ask(cell)
            else:
                self.load(cell.source, **options)

        if keep is None:
            open_cell()
        else:
            self._keeper = Keeper(self, keep, self._say_kept)
            self._keeper.start(cell, controls, open_cell)

    def _preview(self) -> Preview:
        """Return the frame with the answer of `preview_plan`, or else with the data."""
        headline, panel, attrs = "Working out the answer…", Panel(), {}
        if hasattr(self, "data_call"):  # A reader may compile before there are data.
            data = self.data_call.run()
            attrs = data.attrs
            with collect_warnings(), suppress(InputError, EstimationError):
                if (call := self.preview_plan()) is None:
                    panel = first_rows(self.input_table(data))
                else:
                    result = call.run()
                    headline = summary_of(result, {}).headline
                    panel = tell(look_up(result)[1].tabs[0].panel, result, {})
        header = self._header_html(origin_of(attrs) if attrs else "")
        return Preview(self._style, header, headline, self._side, panel)

    def _header_html(self, origin: str) -> str:
        return (
            f'<div class="pw-header"><b>{escape(self.about.heading)}</b>'
            f'<span class="pw-origin">{escape(origin)}</span></div>'
        )

    def _open_or_ask(self, reading: Reading) -> None:
        if reading.examination.error is None:
            with suppress(InputError, EstimationError):  # The banner says it below.
                self._panel.open_source(reading)
                return
        if self.answer is None:
            self.set_quietly(**self._initial)
            self.load_default()
        self.guarded(self._panel.open_source, reading)
        self.set_trait("stale", True)

    def _lay_out(self) -> None:
        self._style = widgets.HTML(_STYLE, layout={"display": "none"})
        self._header, self._answer_text, self._banner = (widgets.HTML() for _ in range(3))
        self._panel, self._pin = DataPanel(self), Pin()
        self._stored = StoredOutput(self.as_bundle, self._panel.files.send)
        self.listeners.append(self._stored.changed)
        self.tabs = Tabs(self, self.views, partial(setattr, self, "tab"))
        self._footer = Footer(self, self._panel.files)
        self._side = widgets.VBox(
            [self._panel, *self.build_controls(), self._job], _dom_classes=["pw-side"]
        )
        main = widgets.VBox(
            [self._panel.dialog, self.tabs, self._pin, self._panel.editor], _dom_classes=["pw-main"]
        )
        self.children = (
            self._style,
            self._stored.style,
            self._header,
            self._answer_text,
            self._pin.words,
            self._banner,
            widgets.HBox([self._side, main], _dom_classes=["pw-body"]),
            self._footer,
        )
        self.observe(self._show_banner, ["error", "stale"])

    def _part(self, name: str | None, *children: widgets.Widget) -> widgets.Box:
        if name not in self._parts:
            self._parts[name] = widgets.VBox([self._style, *children], _dom_classes=["pw-part"])
            self._show_banner(None)
        return self._parts[name]

    def _show_data(self) -> None:
        self._panel.show()

    def _show(self) -> None:
        if self.is_answered:
            self.show_controls()
            self._show_answer()
            if self.pinned is not None:
                settings = self._shown_settings()
                self._pin.show(self.answer.shown, settings, with_chart=not self.draws_pinned)
        self.redraw()
        if self._keeper is not None:
            self._keeper.changed(at_once=not self._from_browser)

    def _tell_listeners(self) -> None:
        for listener in self.listeners:
            listener()

    def _say_kept(self, text: str, is_problem: bool) -> None:
        self._footer.say_kept(text, is_problem)
        if is_problem and not hasattr(get_ipython(), "kernel"):
            warn(text, DataWarning)

    def _shown_settings(self) -> dict[str, str]:
        sections = (shown_settings(section) for section in self._side.children[1:])
        return {"Data": self._summary.origin} | {k: v for s in sections for k, v in s.items()}

    def telling(self) -> dict[str, Any]:
        """Return the options with which the answer on show is told."""
        second = None if self.answer.best is None else self.answer.result
        return self.options() | {"second": second, "fetch": self._fetch}

    def _show_answer(self) -> None:
        told = summary_of(self.answer.shown, self.telling())
        summary = self._summary = replace(
            told,
            warnings=list(dict.fromkeys([*told.warnings, *self.answer.warnings])),
            origin=origin_of(self.answer.data_call.run().attrs),
        )
        self._header.value = self._header_html(summary.origin)
        caveat = " ".join([*summary.notes, *summary.assumptions[:1]])
        warnings = map(without_python, summary.warnings)
        self._answer_text.value = (
            '<div class="pw-answer" role="status">'
            f'<div class="pw-headline">{escape(summary.headline)}</div>'
            f'<div class="pw-caveat">{escape(caveat)}</div>'
            + "".join(f'<div class="pw-warning">{escape(each)}</div>' for each in warnings)
            + "</div>"
        )

    def _show_banner(self, _: Any) -> None:
        for box in (self, *self._parts.values()):
            (box.add_class if self.stale else box.remove_class)("pw-stale")
        message = f'<div class="pw-error" role="alert">{escape(self._error_text())}</div>'
        self._banner.value = message if self.error else ""
        self._tell_listeners()

    def _error_text(self) -> str:
        text = without_python(self.error)
        if self._panel.dialog.children and UNREAD in text:  # The dialog gives the reasons.
            text = "".join(text.partition(UNREAD)[:2])
        return text + " The result shown is the last good one." * self.stale

    def as_bundle(self, with_figure: bool) -> dict[str, str]:
        """Return the answer as text and as HTML, for wherever widgets cannot be shown."""
        with self.lock:
            summary, rows = self._summary, self.tabs.figures_for(self.tab) if with_figure else []
            if self.stale and self.error:
                summary = replace(summary, warnings=[self._error_text(), *summary.warnings])
        figure = ""
        if rows:
            from ..reporting.figures.drawing import sheet

            picture = base64.b64encode(sheet(rows)._repr_png_()).decode()
            titles = escape("; ".join(each.title for row in rows for each in row))
            figure = (
                f'<p><img alt="{titles}" width="720" src="data:image/png;base64,{picture}"></p>'
            )
        return {
            "text/plain": f"{self.about.heading}\n{summary!r}",
            "text/html": f"<p>{escape(self.about.heading)}</p>{summary._repr_html_(figure)}",
        }

    def __repr__(self) -> str:
        if not hasattr(self, "_summary"):
            return f"<{type(self).__name__}>"
        return f"{self.about.heading} ({self._summary.origin})\n{self._summary.headline}"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return {**(super()._repr_mimebundle_(**options) or {}), **self.as_bundle(False)}

    def _ipython_display_(self) -> None:
        self._stored.display(self)
