"""The columns of a tree or a flat table, and what may be asked about them."""

from ..tables import Description, Field, Form, Option

ESTIMATES = Option(
    "estimates",
    "What does the Estimate column hold?",
    choices={
        "People who said yes": "people",
        "Percentages, such as 16.8": "percent",
        "Proportions, such as 0.168": "proportion",
    },
    needs=("Estimate",),
)
COVERS_ALL = Option(
    "covers_all",
    "Do the branches that were surveyed separately cover everybody, with nobody in two?",
    choices={"Yes, that is meant": True},
    needs=("from",),
)


def _names_of_limit(end: str) -> list[str]:
    patterns = ("{} limit", "{} bound", "{} ci", "ci {}", "{} 95%", "{} 95% ci", "95% ci {}")
    return [pattern.format(end) for pattern in patterns]


_OF_A_TREE = [
    Field("from", "Which column names the group that each branch starts from?", ("parent",)),
    Field("to", "Which column names the group that each branch leads to?", ("child", "node")),
    Field(
        "Estimate",
        "Which column holds a tree's Estimate, or an estimate of the size that is finished?",
        ("successes", "point estimate", "size estimate", "population size estimate", "pse"),
        kind="count",
        may_be_share=True,
    ),
    Field(
        "Total",
        "Which column holds how many people a tree's survey asked?",
        ("sample size", "surveyed"),
        kind="count",
    ),
    Field("Population", "Which column says that a proportion is exact?", ("exact",), example="no"),
    Field("Description", "Which column describes each group?", ("label",)),
    Field("Covers_all", "Which column says that some branches are meant to cover everybody?"),
]
_OF_BOTH = [
    Field(
        "Count",
        "Which column holds how many people were counted?",
        ("clients", "service count", "people counted", "objects distributed", "benchmark"),
        weak=("m",),
        kind="count",
    ),
    Field(
        "yes",
        "Which column holds how many people in the survey said yes?",
        ("said yes", "said yes in survey", "answered yes", "number yes"),
        weak=("x", "numerator"),
        kind="count",
    ),
    Field(
        "n",
        "Which column holds how many people were asked?",
        ("asked", "people asked", "survey sample", "survey size", "sample", "respondents"),
        weak=("denominator",),
        kind="count",
        example=400,
    ),
    Field(
        "proportion",
        "Which column holds the proportion who said yes?",
        ("percent", "percentage", "share", "prop"),
        weak=("p",),
        kind="number",
    ),
    Field("se", "Which column holds the standard error?", ("standard error",), kind="number"),
    Field(
        "lower",
        "Which column holds the lower limit of the 95% interval?",
        (*_names_of_limit("lower"), "lcl"),
        kind="number",
    ),
    Field(
        "upper",
        "Which column holds the upper limit of the 95% interval?",
        (*_names_of_limit("upper"), "ucl"),
        kind="number",
    ),
    Field(
        "interval",
        "Which column holds both limits of the 95% interval, such as 10.6-20.6?",
        [
            f"{level}{name}"
            for level in ("", "90% ", "95% ", "99% ")
            for name in ("ci", "confidence interval", "interval")
        ],
    ),
    Field(
        "design_effect",
        "Which column holds the survey's design effect?",
        ("deff",),
        doubtful=("design effect", "deff", "de"),
        kind="number",
        example=2,
    ),
    Field("Survey", "Which column names the survey?", ("survey name",)),
    Field(
        "Count_SE", "Which column holds the count's standard error?", ("count sd",), kind="error"
    ),
]
_OF_A_FLAT_TABLE = [
    Field("source", "Which column names each service or other source?"),
    Field(
        "first_list",
        "Which column holds how many people are on the first of two lists?",
        ("list 1", "n1", "capture 1", "first capture"),
        weak=("marked", "tagged"),
        kind="count",
    ),
    Field(
        "second_list",
        "Which column holds how many people are on the second list?",
        ("list 2", "n2", "capture 2", "second capture"),
        weak=("captured", "caught"),
        kind="count",
    ),
    Field(
        "both",
        "Which column holds how many people are on both lists?",
        ("in both", "on both", "both lists", "overlap", "recaptured", "recaptures", "m2"),
        kind="count",
    ),
    Field(
        "design_confidence",
        "Which column says how far you trust each study's design, from 0 to 100%?",
        kind="number",
    ),
    Field("include", "Which column says whether to combine a source with the others?"),
]

DESCRIPTION = Description(
    fields=[*_OF_A_TREE[:4], *_OF_BOTH, *_OF_A_FLAT_TABLE, *_OF_A_TREE[4:]],
    forms=[
        Form("A row for each branch of a tree", ["from", "to", "Estimate", "Total", "Count"]),
        Form("Counts, and how many of those asked said yes", ["Count", "yes", "n"]),
        Form("Counts, proportions and the people asked", ["Count", "proportion", "n"]),
        Form("Counts, and proportions with standard errors", ["Count", "proportion", "se"]),
        Form("Counts, and proportions with intervals", ["Count", "proportion", "lower", "upper"]),
        Form("Finished estimates with intervals", ["Estimate", "lower", "upper"]),
        Form("Two lists and their overlap", ["first_list", "second_list", "both"]),
    ],
    options=[ESTIMATES, COVERS_ALL],
    totals=False,
    cautions={
        "If it holds the square roots of design effects, give their squares in a column "
        "'Design effect'.": ("deft", "design factor"),
        "If it holds survey weights, give the weighted proportion with its standard error or "
        "design effect.": ("weight", "weights"),
    },
)
