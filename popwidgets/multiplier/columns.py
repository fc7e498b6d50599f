"""The columns of a tree, and what may be asked about them."""

from ..tables import Description, Field, Form

DESCRIPTION = Description(
    fields=[
        Field("from", "Which column names the group that each branch starts from?", ("parent",)),
        Field("to", "Which column names the group that each branch leads to?", ("child", "node")),
        Field(
            "Estimate",
            "Which column holds how many of those surveyed took the branch?",
            ("successes",),
            kind="count",
        ),
        Field(
            "Total",
            "Which column holds how many people were surveyed?",
            ("sample size", "surveyed"),
            kind="count",
        ),
        Field("Count", "Which column holds the known size of a group?", kind="count"),
        Field(
            "Population", "Which column says that a proportion is exact?", ("exact",), example="no"
        ),
        Field("Description", "Which column describes each group?", ("label",)),
        Field("Survey", "Which column names the survey?", ("source",)),
        Field(
            "Count_SE",
            "Which column holds the standard error of the known size?",
            ("count sd",),
            kind="error",
        ),
    ],
    forms=[Form("A row for each branch of a tree", ["from", "to", "Estimate", "Total", "Count"])],
    totals=False,
    cautions={
        "If it holds design effects, the interval is too narrow: divide Estimate and Total by "
        "it.": ("design effect", "deff", "deft"),
        "If it holds survey weights, give the weighted Estimate and the effective Total.": (
            "weight",
            "weights",
        ),
    },
)
