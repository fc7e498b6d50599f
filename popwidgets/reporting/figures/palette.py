"""One set of colours, safe for colour-blind readers and legible in light and dark themes."""

# Okabe and Ito's blue, orange, green, vermilion, purple, sky blue and yellow.
PALETTE = ("#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#f0e442")
GREY = "#8c8c8c"
INK = "ink"
"""The colour of text, which on a screen depends on the theme."""

SEQUENTIAL = ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725")  # Viridis.
DIVERGING = ("#0072b2", "#f2f2f2", "#d55e00")

Colour = int | str
"""A place in the palette, `INK`, or a colour such as `GREY`."""


def colour_code(colour: Colour, ink: str) -> str:
    if colour == INK:
        return ink
    return colour if isinstance(colour, str) else PALETTE[colour % len(PALETTE)]


SEX_COLOURS = {"female": 3, "male": 0, "both": 2}
