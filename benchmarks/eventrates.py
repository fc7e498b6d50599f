import popwidgets as pw
from tests.eventrates.oracles import one_row_a_person, per_person_jackknife

from .timing import faster, once, peak_megabytes, seconds, under_megabytes, under_seconds

MILLION = """
from popwidgets.eventrates.histories import as_table
rates = {1990 + year: 0.05 + 0.003 * year for year in range(30)}
table = as_table(pw.eventrates.simulate(rates, 1_000_000, frailty=2, seed=1))
file = table.loc[table.index.repeat(table.pop("frequency"))].to_csv(index=False).encode()
"""


def measure():
    norway = pw.datasets.load("norway-hiv-tests")
    people = one_row_a_person(norway)
    yield faster(
        "The Norwegian fit, with its jackknife",
        seconds(lambda: pw.eventrates.estimate(norway), 20),
        "A per-person EM in NumPy, with one refit for all the untested",
        once(lambda: per_person_jackknife(people, 8)),
        100,
    )
    names = {"pw": pw}
    exec(MILLION, names)
    yield under_seconds(
        "A million people over 30 periods: read, fit and jackknife",
        once(lambda: pw.eventrates.estimate(pw.eventrates.read(names["file"]))),
        10,
    )
    code = f"{MILLION}pw.eventrates.estimate(pw.eventrates.read(file))"
    yield under_megabytes("The same, peak memory", peak_megabytes(code))
    histories = pw.eventrates.read(names["file"])
    yield under_seconds(
        "The same histories, with changing rates and frailty",
        once(lambda: pw.eventrates.estimate(histories, "previous-gamma")),
        10,
    )
