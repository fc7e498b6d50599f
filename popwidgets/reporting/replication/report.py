"""What a report adds to an estimate of duplicates: its methods paragraph and its sensitivity."""

import xarray as xr

from ...replication.counts import days_in, validate
from ..answers import Case, Sensitivity
from ..labels import input_of, values_of
from ..text import interval_label
from .words import by_year, records_in, repeats_from, repeats_in


def paragraph(result: xr.Dataset) -> str:
    attrs, label = result.attrs, interval_label(result)
    start = (
        f"We estimated how many of {records_in(result):,} records were repeated reports from how "
        "often records shared a date of birth, against how often different people would share one "
        "by chance (Sfikas et al.)."
    )
    if not by_year(result):
        return (
            f"{start} All years of birth were given one chance of a further report, which we "
            f"estimated by maximum likelihood. The {label} is from the profile likelihood."
        )
    text = (
        f"{start} The number of people and the distribution of reports per person were estimated "
        "by maximum likelihood in each year of birth, and the years were then added up."
    )
    if "draws" not in attrs:
        return text
    return (
        f"{text} The {label}s are {attrs['interval']} intervals from a parametric bootstrap with "
        f"{attrs['draws']:,} draws."
    )


def sensitivity(result: xr.Dataset, data: xr.DataArray | None = None) -> Sensitivity:
    if data is None and by_year(result):
        counts, days = values_of(result, "records")[0], days_in(result["year"].values)
    else:
        register = validate(input_of(result, data))
        counts, days = register.records, register.days
    records, repeats = records_in(result), repeats_in(result)
    by_chance = (counts * (counts - 1.0) / (2 * days)).sum()
    assumed = Case("As assumed", repeats.estimate, repeats.lower, repeats.upper)

    def uneven(variation: float) -> Case:
        # Unevenness adds this share to the chance pairs. Repeats make records × overcount pairs.
        excess = 100 * variation**2 * by_chance / records
        return assumed.changed(
            f"Births vary by {variation:.0%} from day to day",
            lambda found: repeats_from(max(100 * found / (records - found) - excess, 0), records),
        )

    mistyped = assumed.changed(
        "1 repeat in 10 has a mistyped date", lambda found: min(found / 0.9, records)
    )
    reason = (
        "Where births are planned for weekdays, some dates are more common than others, and more "
        "people share one by chance. These corrections are approximate."
    )
    return Sensitivity(reason, "Repeats", "records", [assumed, uneven(0.1), uneven(0.2), mistyped])
