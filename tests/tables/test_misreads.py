"""Ordinary files that could give a wrong number without a word."""

import io

import pytest
import xlsxwriter
import xlwt

import popwidgets as pw

from .samples import SAMPLES

WIDE = "cohort,2010,2011,2012\nA,100,80,60\nB,50,40,30\n"


def workbook(write):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        write(book.add_worksheet(), book)
    return file.getvalue()


def test_cells_shown_as_percentages_are_never_divided_twice():
    def with_header(header, shown="0%", value=0.05):
        def write(sheet, book):
            sheet.write_row(0, 0, ["year", "cases", header])
            for row, cases in enumerate((100, 80, 60), 1):
                sheet.write_row(row, 0, [2000 + row, cases])
                sheet.write(row, 2, value, book.add_format({"num_format": shown}))

        return workbook(write)

    for shown in ("0.00", '0.00"%"', "0.00\\%"):
        with pytest.raises(pw.InputError, match="header says per cent"):
            pw.removal.read(with_header("Mortality (%)", shown))
    for shown, value in (("0%", 0.05), ("0.0%", 0.005), ("0.000 %", 0.01234)):
        cohorts = pw.removal.read(with_header("Mortality (%)", shown, value))
        assert cohorts["death_prob"].values == pytest.approx(value)
    assert (pw.removal.read(with_header("Mortality"))["death_prob"] == 0.05).all()


@pytest.mark.parametrize(("value", "shown"), [("#REF!", "#REF!"), ("", "#NOT-COMPUTED")])
def test_a_failed_formula_is_not_zero(value, shown):
    def write(sheet, book):
        sheet.write_row(1, 1, ["year", "S1", "S2"])
        sheet.write_row(2, 1, [1950, 50])
        sheet.write_formula(2, 3, "=Z1/Z2", value=value)

    with pytest.raises(pw.InputError, match=f"row 3 .'{shown}'., column 'S2'"):
        pw.replication.read(workbook(write))


def test_a_failed_formula_in_an_old_workbook_is_not_zero():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Data")
    for column, cell in enumerate(["year", "S1", "S2"], 1):
        sheet.write(1, column, cell)
    sheet.write(2, 1, 1950)
    sheet.write(2, 2, 50)
    sheet.row(2).set_cell_error(3, "#DIV/0!")
    book.save(file)
    with pytest.raises(pw.InputError, match=r"row 3 .'#DIV/0!'., column 'S2'"):
        pw.replication.read(file.getvalue())


@pytest.mark.parametrize("label", ["Total cases", "All", "Overall", "Totalt", "Denmark total"])
def test_a_row_of_sums_is_not_a_cohort(label):
    assert pw.removal.read(f"{WIDE}{label},150,120,90\n")["cohort"].values.tolist() == ["A", "B"]


def test_a_lone_cohort_may_be_called_all():
    assert pw.removal.read("cohort,1,2,3\nAll,100,80,60\n")["diagnoses"].sum() == 240


@pytest.mark.parametrize(
    "text",
    [
        ",period,diagnoses\n0,1,100\n1,2,80\n2,3,60\n",
        "year,cases,clinics\n2010,100,500\n2011,80,501\n2012,60,502\n",
        "Cases\n2010,2011,2012\n100,80,60\n",
    ],
)
def test_a_row_of_numbers_is_not_taken_for_the_header(text):
    assert pw.removal.read(text)["diagnoses"].values.tolist() == [[100, 80, 60]]


def without_fertility(ages):
    table = SAMPLES["demography"][1]
    return table.assign(asfr=table["asfr"].mask(table["age"].astype(str).str.match(ages)))


@pytest.mark.parametrize(
    ("read", "source", "message"),
    [
        (pw.removal.read, f"{WIDE}Yhteensä,150,120,90\n", "sum of the others"),
        (pw.removal.read, "year,Cases (cumulative)\n1,100\n2,180\n3,240\n", "no column"),
        (pw.replication.read, "year,S1,S2,S3+\n1950,50,4,1\n", "not one tuple"),
        (pw.replication.read, "year,S1,S2\n1950,50,NA\n", "missing"),
        (pw.ccmpp.read, without_fertility("25"), "rate is missing"),
        (pw.ccmpp.read, without_fertility("."), "rate is missing"),
    ],
)
def test_refused(read, source, message):
    with pytest.raises(pw.InputError, match=message):
        read(source)


@pytest.mark.parametrize(
    ("read", "source", "message"),
    [
        (pw.removal.read, "year,cases,Mortality rate\n1,9,.1\n2,8,.1\n3,6,.1\n", "death_prob"),
        (pw.ccmpp.read, SAMPLES["demography"][1].assign(**{"Net migration (annual)": 5}), "annual"),
        (pw.eventrates.read, SAMPLES["histories"][1].rename(columns={"frequency": "w"}), "alike"),
        (pw.multiplier.read, "from,to,Estimate,Total,Count\nZ,A,0.4,100,500\n", "proportion"),
    ],
)
def test_warned_of(read, source, message):
    with pytest.warns(pw.DataWarning, match=message):
        assert message in read(source).attrs["warnings"]


def test_prevalence_is_not_interpolated_between_shuffled_times():
    projection = pw.ccmpp.project(pw.ccmpp.country("Zambia", 1980, 2000, hiv_free=False))
    with pytest.raises(pw.InputError, match="in order"):
        pw.ccmpp.prevalence(projection.isel(time=[0, 3, 1, 2, 4]), time=1992)
