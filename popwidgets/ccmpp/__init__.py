"""Population projection with HIV, by sex, age and time since infection.

Thomas and Clark (2008), *More on the cohort-component model of population projection in the
context of HIV/AIDS*, after Heuveline (2003).
"""

from .epidemic import Epidemic
from .life_tables import life_table
from .matrix import leslie, stable
from .nations import countries, country
from .projection import project
from .reading import read
from .summaries import prevalence

__all__ = [
    "Epidemic",
    "countries",
    "country",
    "leslie",
    "life_table",
    "prevalence",
    "project",
    "read",
    "stable",
]
