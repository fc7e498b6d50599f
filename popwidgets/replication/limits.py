"""The largest registers that are accepted. Each is checked before its time is spent."""

# The search for the maximum takes steeply longer with each of these.
RECORDS_IN_A_YEAR = 2_000
RECORDS_ON_A_DATE_IN_SEARCH = 40
RECORDS_ON_A_DATE = 100_000
# Years times sizes of tuple. Up to the first, sizes that no year has get a column too.
CELLS_WITH_EVERY_SIZE = 1_000_000
CELLS = 10_000_000
KEY_VALUES_IN_SIMULATION = 1_000_000_000
