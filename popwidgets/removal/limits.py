"""The smallest and largest inputs that are accepted."""

# Any two periods fit perfectly, so that nothing could show the model to be wrong.
FEWEST_PERIODS = 3
FEWEST_PERIODS_IN_A_COHORT = 2
PERIODS = 500
COHORTS = 500
LAST_PERIOD = 9999
PEOPLE = 10**10
TRENDS = 1_000
# A bootstrap keeps every cohort's size in every draw.
DRAWS_TIMES_COHORTS = 10_000_000
