"""The smallest and largest inputs that are accepted."""

FEWEST_PERIODS = 2
# Any two periods fit perfectly, so that nothing could show the model to be wrong.
FEWEST_PERIODS_TO_CHECK = 3
PERIODS = 500
COHORTS = 500
LAST_PERIOD = 9999
PEOPLE = 10**10
SENSITIVITY_VALUES = 1_000
EXPONENT = 3
# A bootstrap keeps every cohort's size in every draw.
DRAWS_TIMES_COHORTS = 10_000_000
