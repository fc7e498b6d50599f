"""The periods and their exposure, as their user types them."""

import re
from collections.abc import Mapping
from fractions import Fraction

from ....core.errors import InputError

_ENTRY = re.compile(
    r"(\d{1,6})\s*[:=]\s*(\d{1,9}/[1-9]\d{0,8}|\d{0,9}[.,]?\d{1,20})(\s*%)?([\s,;]+|$)"
)


def parse_periods(text: str) -> tuple[int, int] | None:
    """Return the ends in text such as "2015 to 2024", or None for an empty box."""
    if not text.strip():
        return None
    if not (ends := re.fullmatch(r"\s*(\d{1,6})(?:\s*(?:to|[-–,])\s*|\s+)(\d{1,6})\s*", text)):
        raise InputError("Write the first and the last period, as in “2015 to 2024”.")
    return int(ends[1]), int(ends[2])


def parse_exposure(text: str) -> dict[int, float]:
    """Return the shares in text such as "1985: 0.5, 1992: 11/12"."""
    text, shares, at = text.strip(), {}, 0
    while at < len(text):
        entry = _ENTRY.match(text, at)
        if not entry or int(entry[1]) in shares:
            raise InputError(
                "Write each partly observed period once, with the share that was observed, as in "
                "“1985: 0.5, 1992: 11/12”."
            )
        shares[int(entry[1])] = float(
            Fraction(entry[2].replace(",", ".")) / (100 if entry[3] else 1)
        )
        at = entry.end()
    return shares


def exposure_words(shares: Mapping[int, float]) -> str:
    """Return text that `parse_exposure` reads, with months as twelfths."""

    def spelt(share: float) -> str:
        fraction = Fraction(share).limit_denominator(366)
        exact = float(f"{share:.3f}") != share == float(fraction)
        return str(fraction) if exact else f"{share:.15f}".rstrip("0").rstrip(".")

    return ", ".join(f"{period}: {spelt(share)}" for period, share in shares.items())
