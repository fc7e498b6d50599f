"""An explorer's tabs: which of them a result has, and the drawing of those on show."""

from collections.abc import Callable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import ipywidgets as widgets

from ..reporting.answers import Summary
from ..reporting.figures import Figure
from ..reporting.kinds import Tab, tell
from ..reporting.telling import look_up
from .job import in_words
from .state import Answer, State
from .views import Scene, View


def titles_of(explorer: State, views: Sequence[type[View]]) -> dict[str, str]:
    """Return each title that the explorer accepts, in order, with that of its tab."""
    tabs = [tab for kind in explorer.about.reporting.KINDS.values() for tab in kind.tabs]
    titles = [*(tab.title for tab in tabs), *(view.title for view in views)]
    former = {old: tab.title for tab in tabs for old in tab.formerly}
    return {title: title for title in titles} | former


class Tabs(widgets.Tab):
    """Draws the tab on show, and any that are ``live`` elsewhere. Others wait, for speed."""

    titles: tuple[str, ...]

    def __init__(
        self, explorer: State, views: Sequence[type[View]], choose: Callable[[str], None]
    ) -> None:
        self._explorer, self._choose = explorer, choose
        self._classes = {view.title: view for view in views}
        self._order = list(dict.fromkeys(titles_of(explorer, views).values()))
        kinds = explorer.about.reporting.KINDS.values()
        self._reported = {tab.title for kind in kinds for tab in kind.tabs}
        # A page belongs to a place, not to a title. If pages change places, the browser labels the
        # old ones before it has removed them, and the new ones get the wrong titles or none.
        self._pages = [widgets.Box() for _ in self._order]
        self._scenes: dict[str, Scene] = {}
        self.built: dict[str, View] = {}
        self.live: set[str] = set()
        super().__init__()
        self.observe(self._clicked, "selected_index")

    def view(self, title: str) -> View:
        if title not in self.built:
            self.built[title] = self._classes.get(title, View)(self._explorer, title)
        return self.built[title]

    def offer(self, answer: Answer, options: Mapping[str, Any], summary: Summary) -> list[str]:
        """Take what is to be drawn, and return the titles of the tabs that it has.

        A tab is drawn from the best estimate if that has one of its title.
        """
        sources = [(answer.result, {"best": answer.best})]
        if answer.best is not None:
            sources.append((answer.best, {"second": answer.result}))
        own = Scene(answer.shown, options, summary, None)
        scenes = {title: own for title in self._classes if title not in self._reported}
        for result, other in sources:
            tabs: Sequence[Tab] = look_up(result)[1].tabs
            for tab in tabs:
                if tab.applies(result):
                    scenes[tab.title] = Scene(result, {**options, **other}, summary, tab)
        self._scenes = {title: scenes[title] for title in self._order if title in scenes}
        return list(self._scenes)

    def show(self, title: str) -> str:
        """Draw this tab and the live ones, and bring it to the front. Return any error."""
        errors = [self._draw(each) for each in dict.fromkeys([title, *self.live])]
        titles = tuple(self._scenes)
        with self._explorer.updating_controls(), self.hold_sync():
            if self.titles != titles:
                for page, old, new in zip_longest(self._pages, self.titles, titles):
                    if old != new:
                        page.children = ()
                self.children = self._pages[: len(titles)]
                self.titles = titles
            self.selected_index = titles.index(title)
        if title in self.built:  # Shown before it is drawn, a chart would jump into place.
            self._pages[titles.index(title)].children = (self.built[title].box,)
        return next(filter(None, errors), "")

    def figures_for(self, title: str) -> list[list[Figure]]:
        """Return the rows of charts that a tab shows, or else those of the first tab."""
        view, scene = self.built.get(title), next(iter(self._scenes.values()))
        if view and view.has_charts and "pw-undrawn" not in view.box._dom_classes:
            return view.panel.shown.rows
        return tell(scene.tab.panel, scene.result, scene.options).rows if scene.tab else []

    def parts(self) -> list[Any]:
        """Return the widgets to close with this one, some of which are not on show."""
        return [self._pages, *(vars(view) for view in self.built.values())]

    def _draw(self, title: str) -> str:
        error, drawn = "", False
        try:
            view = self.view(title)
            if not self._explorer.is_answered:  # The controls are already the next data's.
                return ""
            if title in self._scenes:
                view.draw(self._scenes[title])
                drawn = True
        except Exception as fault:
            error = in_words(fault)
        if title in self.built:  # Unless it was drawn, what it shows is of an earlier result.
            box = self.built[title].box
            (box.remove_class if drawn else box.add_class)("pw-undrawn")
        return error

    def _clicked(self, change: Any) -> None:
        if change.new is not None and not self._explorer.showing_controls:
            self._explorer.on_browser_event(self._choose, self.titles[change.new])
