import pandas as pd

import popwidgets as pw

ROW = {
    "site": "A",
    "country": "Zambia",
    "start": 1980,
    "kind": "prevalence",
    "year": 1996,
    "sex": "female",
    "age_from": 20,
    "age_to": 24,
    "n": 200,
    "events": 30,
}


def table(*rows):
    return pd.DataFrame([ROW | row for row in rows])


def observed(*rows, **options):
    return pw.ccmpp.read_observations(table(*rows), **options)
