"""Diagrams for the lesson on duplicate reports."""

from .drawing import BLUE, GREY, ORANGE, Sheet, arrow, box, canvas, label

# Each date's records, by the person behind them. Nobody here is real.
_DATES = {"3 March": "A", "17 June": "BB", "9 October": "CD"}
_KEYS = {"A": "male, RT", "B": "female, KM", "C": "male, JS", "D": "female, AP"}


def shared_dates() -> Sheet:
    """Draw a repeat beside a coincidence, which look the same in the register."""
    return _register(
        "A repeat and a coincidence look the same in the register",
        [
            "One record",
            "A repeat:\none person, reported twice",
            "A coincidence:\ntwo people, one birthday",
        ],
        with_keys=False,
    )


def with_keys() -> Sheet:
    """Draw the same records with sex and initials, which tell the two apart."""
    return _register(
        "Keys, such as sex and initials, separate most coincidences from repeats",
        ["One record", "The same keys:\nprobably one person", "Different keys:\ntwo people"],
        with_keys=True,
    )


def _register(title: str, captions: list[str], with_keys: bool) -> Sheet:
    page, ax = canvas(30, title)
    label(ax, (1, 25), "People\n(hidden)", ha="left")
    label(ax, (1, 11), "Records\n(seen)", ha="left")
    for centre, (date, people), caption in zip((21, 48, 83), _DATES.items(), captions, strict=True):
        repeat = len(set(people)) < len(people)
        for place, person in enumerate(people):
            x = centre + 15.5 * (place - (len(people) - 1) / 2)
            text = f"{date}\n{_KEYS[person]}" if with_keys else date
            box(ax, (x, 11), (14, 7), text, GREY)
            origin = centre if repeat else x
            if not (repeat and place):
                box(ax, (origin, 25), (14, 6), f"Person {person}", ORANGE if repeat else BLUE)
            arrow(ax, (origin, 22), (x, 14.7))
        label(ax, (centre, 6), caption, va="top")
    return page
