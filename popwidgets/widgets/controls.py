"""Labelled controls, each bound to one trait of an explorer."""

from collections.abc import Callable, Iterable, Mapping
from html import escape
from typing import Any

import ipywidgets as widgets
import traitlets

from . import sliders
from .state import State

# A drop-down goes blank when its value is None, so this stands for None among its options.
_NONE: Any = object()


def section(title: str, *children: widgets.Widget) -> widgets.VBox:
    """Return a titled group of controls for the side panel."""
    heading = widgets.HTML(f'<div class="pw-section-title">{escape(title)}</div>')
    return widgets.VBox([heading, *children], _dom_classes=["pw-section"])


def folded(title: str, *children: widgets.Widget) -> widgets.Accordion:
    """Return controls that few people need, which stay out of sight until they are asked for."""
    return widgets.Accordion([widgets.VBox(children)], titles=[title], _dom_classes=["pw-folded"])


def row(*children: widgets.Widget) -> widgets.Box:
    """Return a row of controls for a tab, which wraps where the page is too narrow."""
    return widgets.Box(children, _dom_classes=["pw-controls"])


def set_visible(widget: widgets.Widget, visible: Any) -> None:
    widget.layout.display = None if visible else "none"


class Paragraph(widgets.HTML):
    """Plain text, which takes no room while it is empty."""

    def __init__(self, css_class: str = "pw-paragraph") -> None:
        super().__init__()
        self._css_class = css_class

    def say(self, *sentences: str) -> None:
        text = escape(" ".join(filter(None, sentences)))
        self.value = f'<div class="{self._css_class}">{text}</div>' if text else ""


def hint(text: str = "") -> Paragraph:
    """Return a line of explanation, in small print."""
    line = Paragraph("pw-hint")
    line.say(text)
    return line


def button(
    explorer: State,
    label: str,
    action: Callable[[], Any],
    name: str,
    *,
    primary: bool = False,
    help: str = "",
) -> widgets.Button:
    """Return a button with the CSS class ``pw-<name>``, whose errors reach the banner."""
    control = widgets.Button(
        description=label, button_style="primary" if primary else "", _dom_classes=[f"pw-{name}"]
    )
    control.tooltip = help or label
    control.on_click(lambda _: explorer.on_browser_event(action))
    return control


def run_button(explorer: State, label: str, help: str = "") -> widgets.Button:
    """Return the button that starts the explorer's slow computation."""
    help = help or "Start this longer computation. It runs in the background, and can be cancelled."
    return button(explorer, label, explorer.run, "run", primary=True, help=help)


def slider(
    explorer: State,
    trait: str,
    label: str,
    low: float,
    high: float,
    step: float = 1,
    readout: str | None = None,
) -> Any:
    """Return a slider, with two handles if the trait is a pair. ``readout`` is a d3 format."""
    value = getattr(explorer, trait)
    kinds = (widgets.IntSlider, widgets.FloatSlider)
    if isinstance(value, tuple):
        kinds = (widgets.IntRangeSlider, widgets.FloatRangeSlider)
    whole = isinstance(step, int)
    control = kinds[not whole](
        min=low, max=high, step=step, readout_format=readout or ("d" if whole else ".2f")
    )
    return bind(explorer, trait, control, label)


def free_slider(
    explorer: State,
    name: str,
    label: str,
    act: Callable[[float], Any],
    step: float,
    readout: str,
    help: str = "",
) -> Any:
    """Return a slider that mirrors no one trait. `set_range` gives it its ends and value."""
    control = widgets.FloatSlider(max=step, step=step, readout_format=readout)
    return follow(explorer, control, name, label, act, help)


def play_button(explorer: State, act: Callable[[int], Any]) -> Any:
    """Return a button that counts through the steps that `set_range` gives it."""
    control = widgets.Play(interval=600, show_repeat=False)
    return follow(explorer, control, "play", "", act, "Go through the steps one after another.")


def choice(explorer: State, trait: str, label: str, options: Mapping[str, Any]) -> Any:
    """Return a drop-down. ``options`` maps what is shown to the trait's values, None included."""
    return bind(explorer, trait, widgets.Dropdown(options=_entries(options)), label)


def titled(values: Iterable[str]) -> dict[str, str]:
    """Return options that are shown with a capital letter."""
    return {value.title(): value for value in values}


def level_choice(explorer: State) -> Any:
    """Return the drop-down for the trait ``level``."""
    levels = {f"{level:.0%}": level for level in (0.8, 0.9, 0.95, 0.99)}
    control = choice(explorer, "level", "Confidence level", levels)
    control.tooltip = "How often an interval like this should hold the true value."
    return control


def checkbox(explorer: State, trait: str, label: str) -> Any:
    return bind(explorer, trait, widgets.Checkbox(indent=False), label)


def follow(
    explorer: State, control: Any, name: str, label: str, act: Callable[[Any], Any], help: str = ""
) -> Any:
    """Act on the user's changes to a control, which gets the CSS class ``pw-<name>``.

    Without ``help``, it has that of the explorer's trait of this name.
    """
    if not help and explorer.has_trait(name):
        help = explorer.traits()[name].help

    def changed(change: Any) -> None:
        if explorer.showing_controls:
            return
        if (value := sliders.as_moved(control, change.old, change.new)) is not sliders.ECHO:
            explorer.on_browser_event(act, None if value is _NONE else value)
        else:
            with explorer.updating_controls():
                sliders.restore(control)

    control.description, control.tooltip = label, help or label
    control.add_class(f"pw-{name}")
    control.observe(changed, "value")
    return control


def bind(explorer: State, trait: str, control: Any, label: str) -> Any:
    """Keep a control and a trait equal. The trait's help is the control's."""
    follow(explorer, control, trait, label, lambda value: setattr(explorer, trait, value))

    def to_control(_: Any = None) -> None:
        value = getattr(explorer, trait)
        with explorer.updating_controls():
            if hasattr(control, "min"):
                if value is not None:
                    sliders.show(control, value)
                return
            if hasattr(control, "options"):
                label, value = str(value), _NONE if value is None else value
                if value not in dict(control.options).values():
                    control.options = [*control.options, (label, value)]
            control.value = value

    to_control()
    explorer.observe(to_control, trait)
    return control


def set_options(explorer: State, control: Any, options: Mapping[str, Any], value: Any) -> None:
    """Give a drop-down new options, without touching its trait."""
    with explorer.updating_controls():
        if control.options != (entries := _entries(options)):
            control.options = entries
        control.value = _NONE if value is None and None in options.values() else value


def set_range(
    explorer: State,
    control: Any,
    low: float,
    high: float,
    value: Any,
    step: float | None = None,
) -> None:
    """Give a slider new ends, without touching its trait."""
    with explorer.updating_controls():
        sliders.show(control, value, (low, high), step)


def computing(trait: traitlets.TraitType) -> Any:
    """Mark a trait as a control that changes the result."""
    return trait.tag(control="computing")


def drawing(trait: traitlets.TraitType) -> Any:
    """Mark a trait as a control that changes only what the charts show."""
    return trait.tag(control="drawing")


def _entries(options: Mapping[str, Any]) -> tuple[tuple[str, Any], ...]:
    return tuple((label, _NONE if value is None else value) for label, value in options.items())
