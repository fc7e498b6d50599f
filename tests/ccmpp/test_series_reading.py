import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.ccmpp import Epidemic, read_series

# Made-up figures, in the World Bank's two layouts.
PREVALENCE = '"Prevalence of HIV, total (% of population ages 15-49)","SH.DYN.AIDS.ZS"'
COVERAGE = '"Antiretroviral therapy coverage (% of people living with HIV)","SH.HIV.ARTC.ZS"'
DOWNLOAD = f"""\ufeff"Data Source","World Development Indicators",

"Last Updated Date","2025-07-01",

"Country Name","Country Code","Indicator Name","Indicator Code","1960","1990","2000","2005",
"World","WLD",{PREVALENCE},"","0.3","0.6","0.6",
"Congo, Dem. Rep.","COD",{PREVALENCE},"","0.5","0.9","0.8",
"Congo, Dem. Rep.","COD",{COVERAGE},"","","0","1",
"Congo, Dem. Rep.","COD","Population, total","SP.POP.TOTL","15000000","35000000","","",
""".encode()
DATABANK = f"""\
Series Name,Series Code,Country Name,Country Code,1990 [YR1990],2000 [YR2000],2005 [YR2005]
{PREVALENCE},"Congo, Dem. Rep.",COD,0.5,0.9,0.8
{COVERAGE},"Congo, Dem. Rep.",COD,..,0,1
,,,,,,
Data from database: World Development Indicators,,,,,,
Last Updated: 07/01/2025,,,,,,
""".encode()


@pytest.mark.parametrize("content", [DOWNLOAD, DATABANK])
def test_the_world_banks_figures_are_per_cent_however_small(content):
    figures = read_series(content, "DR Congo")
    assert figures["year"].values.tolist() == [1990, 2000, 2005]
    assert figures["prevalence"].values == pytest.approx([0.005, 0.009, 0.008])
    assert figures["treatment"].values[1:] == pytest.approx([0, 0.01])


def test_the_demography_chooses_the_country(tmp_path):
    (path := tmp_path / "download.csv").write_bytes(DOWNLOAD)
    congo = pw.ccmpp.country("COD", 1980, 2005)
    from_file = Epidemic.from_prevalence(congo, path, treatment=str(path))
    series = {1990: 0.005, 2000: 0.009, 2005: 0.008}
    by_hand = Epidemic.from_prevalence(congo, series, treatment={2000: 0, 2005: 0.01})
    assert from_file.trend == pytest.approx(by_hand.trend)
    with pytest.raises(pw.InputError, match="2 places"):
        Epidemic(treatment=path)


@pytest.mark.parametrize(
    "content",
    [
        b"year,coverage\n2005,0.07\n2010,0.37\n",
        b"Year;ART coverage (%)\n2010;37,0\n2005;7,0\n",
        b"year,value\n2005,7%\n2010,37%\n",
        b"country,2005,2010\nZambia,0.07,0.37\n",
        pd.DataFrame({"year": [2000, 2005, 2010], "treated_percent": [None, 7, 37]}),
    ],
)
def test_plain_tables_give_the_same_coverage(content):
    assert Epidemic(treatment=content) == Epidemic(treatment={2005: 0.07, 2010: 0.37})


def test_an_unstated_unit_is_never_guessed_silently():
    with pytest.warns(pw.DataWarning, match="read as per cent"):
        assert read_series(b"year,treatment\n2005,1\n2010,37\n")["treatment"][0] == 0.01
    small = b"year,prevalence (%)\n1990,0.2\n2000,0.9\n"
    with pytest.raises(pw.InputError, match="per cent"):
        read_series(small)
    assert read_series(small, percent=True)["prevalence"][0] == 0.002


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"year,coverage\n2005,0.1\n2005,0.2\n", "more than one figure"),
        (b"year,coverage (%)\n2005,10\n2010,120\n", "from 0 to 100%"),
        (b"year,prevalence\n2005,0.1\n", "holds prevalence, not treatment"),
    ],
)
def test_bad_tables_are_refused(content, words):
    with pytest.raises(pw.InputError, match=words):
        Epidemic(treatment=content)
