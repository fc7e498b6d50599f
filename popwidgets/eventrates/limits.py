"""The largest inputs that are accepted. Each is checked before its memory is spent."""

PERIODS = 240
PERIOD_LABEL = 999_999
EVENTS_OF_A_PERSON = 10_000
PEOPLE = 10**11
# Distinct histories times periods, and times quadrature nodes.
HISTORY_CELLS = 10_000_000
QUADRATURE_CELLS = 4_000_000
SUBPOPULATIONS = 6
RATE_RATIOS = 50
SIMULATED_PEOPLE = 10_000_000
SIMULATED_EVENTS = 20_000_000
