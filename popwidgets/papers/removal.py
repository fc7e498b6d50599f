"""Christensen et al., whose series of diagnoses were not published."""

from collections.abc import Iterator

from .comparison import Row, unpublished

_NOTE = (
    "The article's diagnoses by cohort and year were not published, so this cannot be computed "
    "again. The dataset 'hcv-simulated' is simulated on Denmark's scale."
)


def rows() -> Iterator[Row]:
    for country, living, hidden in (("Denmark", "10737", "5054"), ("Sweden", "16124", "10580")):
        item = f"{country}, born before 1965"
        yield unpublished(f"{item}: living with hepatitis C in 2017", living, _NOTE)
        yield unpublished(f"{item}: undiagnosed in 2017", hidden, _NOTE)
