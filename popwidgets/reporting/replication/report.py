"""What a report adds to an estimate of duplicates: its methods paragraph and its sensitivity."""

import xarray as xr

from ...replication.counts import days_in, validate
from ..answers import Case, Sensitivity
from ..labels import input_of, values_of
from ..text import interval_label
from .words import by_year, estimator_of, is_settled, records_in, repeats_from, repeats_in, years_of

_SPREAD = (
    "Pairs of one person's records were counted from the variance of the daily counts beyond "
    "Poisson's, and each person's number of reports was taken to be geometric."
)
_METHODS = {
    "pooled": "Births were taken to be even over the year, and all years of birth were given one "
    "chance of a further report, which we estimated by maximum likelihood. The {interval} is from "
    "the profile likelihood.",
    "calendar": "The records expected on each date were fitted to the register itself, by year, "
    f"weekday, season and holiday. {_SPREAD} The {{interval}} is a score interval, whose lower "
    "limit also allows for unevenness that the fit leaves.",
    "births": "The records expected on each date followed a table of all births by day, adjusted "
    f"to the register's own months and weekdays. {_SPREAD} The {{interval}} is a score interval.",
    "keys": "We counted the records that shared both a date and their keys{keys}, and took away "
    "those expected by chance, measured from records with different keys. Births were not assumed "
    "to be even. The {interval} is a score interval, with the variance among dates of birth.",
    "yearly": "The number of people and the distribution of reports per person were estimated by "
    "maximum likelihood in each year of birth, and the years were then added up.",
}


def paragraph(result: xr.Dataset) -> str:
    attrs, label = result.attrs, interval_label(result)
    born = f", of people born {years_of(result)}," if "year" in result.dims else ""
    keys = f" ({attrs['keys']})" if "keys" in attrs else ""
    sentences = [
        f"We estimated how many of {records_in(result):,} records{born} were repeated reports. We "
        "compared how often records shared a date of birth with how often different people would "
        f"share one by chance ({'' if by_year(result) else 'an extension of '}Sfikas et al.).",
        _METHODS[estimator_of(result)].format(interval=label, keys=keys),
    ]
    if "draws" in attrs:
        sentences.append(
            f"The {label}s are {attrs['interval']} intervals from a parametric bootstrap with "
            f"{attrs['draws']:,} draws."
        )
    if not is_settled(result):
        sentences.append(
            "Unevenness of births that we could not measure might explain much of the estimate, "
            "so we set the lower limit to 0 and report only the interval."
        )
    elif attrs.get("widened"):
        sentences.append("Its lower limit was lowered to allow for fewer births at weekends.")
    return " ".join(sentences)


def sensitivity(result: xr.Dataset, data: xr.DataArray | None = None) -> Sensitivity:
    records, repeats = records_in(result), repeats_in(result)
    assumed = Case("As assumed", repeats.estimate, repeats.lower, repeats.upper)

    def mistyped(share: int, what: str) -> Case:
        label = f"1 repeat in {share} has a mistyped {what}"
        return assumed.changed(label, lambda found: min(found * share / (share - 1), records))

    if estimator_of(result) == "keys":
        twins = assumed.changed(
            "1 person in 200 has a twin here with the same keys",
            lambda found: max(found - (records - found) / 399, 0),
        )
        reason = (
            "A repeat is found only if its date and keys match, and clerks make mistakes. The "
            "records cannot show how often."
        )
        cases = [mistyped(share, "date or key") for share in (10, 4)] + [twins]
    else:
        reason, cases = _uneven_births(result, data, assumed)
        cases.append(mistyped(10, "date"))
    return Sensitivity(reason, "Repeats", "records", [assumed, *cases])


def _uneven_births(
    result: xr.Dataset, data: xr.DataArray | None, assumed: Case
) -> tuple[str, list[Case]]:
    if data is None and by_year(result) and "input" not in result.attrs:
        counts, days = values_of(result, "records")[0], days_in(result["year"].values)
    else:
        register = validate(input_of(result, data))
        counts, days = register.records, register.days
    records, by_chance = records_in(result), (counts * (counts - 1.0) / (2 * days)).sum()

    def uneven(variation: float, label: str) -> Case:
        # Unevenness adds this share to the chance pairs. Repeats make records × overcount pairs.
        excess = 100 * variation**2 * by_chance / records
        return assumed.changed(
            label.format(variation),
            lambda found: repeats_from(max(100 * found / (records - found) - excess, 0), records),
        )

    if estimator_of(result) in ("yearly", "pooled"):
        reason = "Where births are planned for weekdays, some dates are more common than others"
        label, variations = "Births vary by {:.0%} from day to day", (0.1, 0.2)
    else:
        reason = "Local holidays and habits may make some dates more common than was allowed for"
        label, variations = "Births vary by a further {:.0%} from day to day", (0.03, 0.1)
    reason += ", and more people then share one by chance. These corrections are approximate."
    return reason, [uneven(variation, label) for variation in variations]
