"""The largest projections that are accepted. Each is checked before its memory is spent."""

STEPS = 2_000
RATE_YEARS = 2_000
PROJECTION_BYTES = 4_000_000_000
