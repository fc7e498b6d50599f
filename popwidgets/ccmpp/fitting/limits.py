"""The largest fits that are accepted. Each is checked before its memory is spent."""

OBSERVATIONS = 100_000
SITES = 1_000
YEARS_SINCE_START = 200
PREDICTIONS = 1_000_000
DRAWN_VALUES = 100_000_000
