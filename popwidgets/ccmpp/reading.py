"""A user's population and rates, from one table or from several."""

from typing import Unpack

import xarray as xr

from ..core.arguments import check_number
from ..tables import ReadOptions, Source, reader
from .columns import DESCRIPTION
from .demography import SEX_RATIO, SEX_RATIOS
from .nations import HivFree
from .sources import births, deaths, timing
from .sources.assembly import Parts, assemble, common_ages
from .sources.files import Files, Sources
from .sources.lending import borrow
from .sources.population import first_population
from .sources.series import Series
from .states import SEXES


@reader(DESCRIPTION)
def read(
    source: Sources,
    *,
    mortality: Sources | None = None,
    fertility: Source | None = None,
    migration: Sources | None = None,
    rates_from: str | xr.Dataset | None = None,
    hiv_free: HivFree | None = None,
    year: float | None = None,
    end: float | None = None,
    width: int | None = None,
    last_age: int | None = None,
    sex_ratio: float | None = None,
    total_fertility: float | Source | None = None,
    thousands: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read a population and its rates without HIV, from one table or from several.

    Sexes, years or ages may be columns. Rates that have several rows to a step are averaged over
    it, and migrants are added up. Otherwise a year's rates are those of the step that begins then.

    Parameters
    ----------
    source
        The ``population`` by ``sex`` and ``age``, and perhaps ``year``. The last age group is
        open. The table may also hold the columns of the next three. For a table of each sex, give
        ``{"female": ..., "male": ...}``.
    mortality
        ``Lx`` (with any power of ten as radix), ``mx``, ``qx``, ``lx`` or ``deaths``: one table,
        or one for each sex. The sexes that have mortality are projected.
    fertility
        ``asfr`` (births a year, for one woman or 1,000) or ``births``, by the mother's age.
    migration
        ``net_migrants`` (people) or ``migration_rate`` (for one person), in a step or a year.
    rates_from
        A country, or a demography, that lends any mortality and fertility that the tables lack.
        Migration is never lent.
    hiv_free
        Which mortality a country lends, as for `country`. By default it is the UN's, with AIDS.
        For an epidemic, give "improving".
    year
        The start. By default it is the population's first year that has rates.
    end
        Rates from this year on are left out. By default they go as far as both mortality and
        fertility do.
    width
        The years in an age group and in a step. An epidemic needs 5.
    last_age
        The first age of the open group. By default it is as high as the tables allow.
    sex_ratio
        Boys born for each girl: by default the table's, or else 1.05.
    total_fertility
        Children a woman, as a number or a table by year. Fertility is scaled to it.
    thousands
        Whether the counts in ``source`` are in thousands. By default only the UN's are.
    **options
        ``columns``, ``where``, ``sum_over``, ``fill``, ``invalid``, ``encoding`` and ``decimal``,
        as for every reader. Each applies to the tables that it fits, and ``sheet`` to the first.

    Returns
    -------
    xarray.Dataset
        ``population``, ``Lx`` (for one birth), ``asfr``, ``sex_ratio`` and any migration, by
        ``sex``, ``age`` and, if the rates change, ``period``.

    Examples
    --------
    >>> import pandas as pd
    >>> import popwidgets as pw
    >>> census = pd.DataFrame({"Age": range(0, 85, 5), "Males": 900, "Females": 1000})
    >>> district = pw.ccmpp.read(census, rates_from="Malawi", year=2018)
    >>> int(district["population"].sum()), int(district["time"])
    (32300, 2018)
    """
    files = Files(options, source, mortality, fertility, migration, total_fertility)
    tables = files.schedules(thousands, can_borrow=rates_from is not None)
    start, tables = timing.from_start(tables, year, end)
    census, loan = tables.population, None
    if lacking := [name for name in ("mortality", "fertility") if not getattr(tables, name)]:
        assert rates_from is not None
        loan = borrow(rates_from, files.main, start, end, lacking, hiv_free or False)
    elif rates_from is not None:
        files.main.warn("No rates are borrowed, since the tables have mortality and fertility.")
    if hiv_free and not (isinstance(rates_from, str) and "mortality" in lacking):
        files.main.warn("No country lends its mortality, so AIDS is not taken out of it.")

    lived = {
        sex: deaths.years_lived_in(schedule, census[sex])
        for sex, schedule in tables.mortality.items()
        if sex in census
    }
    total = births.total_fertility_in(tables.total_fertility, total_fertility)
    if loan is None or tables.fertility:
        asfr = births.fertility_in(tables.fertility, census["female"], total)
        boys = births.sex_ratio_in(tables.fertility) if sex_ratio is None else None
    else:
        asfr, boys = births.scaled(loan.asfr, total), loan.sex_ratio
    if boys is None or sex_ratio is not None:
        ratio = SEX_RATIO if sex_ratio is None else sex_ratio
        boys = Series.constant(check_number("sex_ratio", ratio, *SEX_RATIOS))
    if loan is not None:
        lived = lived or loan.Lx

    sexes = [sex for sex in SEXES if sex in census and sex in lived]
    if len(sexes) < len(census):
        files.main.note("The men have no mortality, so only women are projected.")
    people = [first_population(census[sex], start, thousands is None) for sex in sexes]
    parts = Parts(people, [lived[sex] for sex in sexes], asfr, boys, tables.migration)
    data, warnings = assemble(parts, start, common_ages(parts, width, last_age))
    return data.labelled((loan.attrs if loan else {}) | files.finish(warnings))
