"""What a reader says of itself, so that a dialog can ask about a file and know no method."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict


class ReadOptions(TypedDict, total=False):
    """What every reader takes, for a file that it cannot settle by itself. See docs/files.md."""

    columns: Mapping[str, str | Sequence[str] | None] | None
    where: Mapping[str, Any] | None
    sum_over: Sequence[str] | str | None
    fill: Mapping[str, Any] | None
    invalid: Literal["refuse", "skip"] | None
    sheet: str | int | None
    encoding: str | None
    decimal: Literal[".", ","] | None


@dataclass(frozen=True)
class Field:
    """A column that a reader knows.

    Attributes
    ----------
    name, question
        Its name in ``columns=`` and ``fill=``, and how to ask for it in plain words.
    synonyms
        Headers that can mean nothing else.
    weak
        Headers that are taken only for want of a better one, and then with a warning.
    doubtful
        Words of a header that is never taken unasked, but that would change the answer if it
        were this field. While such a column is unused, the reader warns.
    kind
        What its cells hold. ``sum_over`` adds up a "count", and a standard "error" by its square.
    weighted_by
        The count that weights its mean under ``sum_over``. Without one, the rows must agree.
    may_be_share
        Whether a count is also found under a header with a % sign, which its reader then heeds.
    private
        Whether its cells must never be shown.
    example
        A typical value, if one value can stand for the whole column through ``fill``.
    """

    name: str
    question: str
    synonyms: Sequence[str] = ()
    weak: Sequence[str] = ()
    doubtful: Sequence[str] = ()
    kind: Literal["label", "count", "error", "number", "year", "date", "age", "sex"] = "label"
    weighted_by: str | None = None
    may_be_share: bool = False
    private: bool = False
    example: Any = None

    @property
    def fillable(self) -> bool:
        return self.example is not None


@dataclass(frozen=True)
class Form:
    """Fields that are enough, together with a run of numbered columns if it is ``wide``."""

    title: str
    fields: Sequence[str]
    wide: bool = False


@dataclass(frozen=True)
class Option:
    """An argument of a reader. ``choices`` maps labels to values.

    An option with ``needs`` matters only when one of those fields has a column.
    """

    name: str
    question: str
    kind: Literal["choice", "number", "text", "columns", "file"] = "choice"
    choices: Mapping[str, Any] = field(default_factory=dict)
    needs: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Description:
    """A reader's fields, forms and own options.

    Attributes
    ----------
    pattern
        Finds the number in a header of a wide form: an expression with one group, or a function.
    totals
        Whether a row labelled "Total" is a sum. If not, that may be a name.
    cautions
        For columns that the method cannot use but that would change the answer: what to say,
        and the words of such headers.
    by_sex
        The field that a column headed only "Female" or "Male" holds.
    by_year
        The field that columns headed by years hold, where they are to become rows with a "year".
    by_age
        The field that columns headed only by ages hold, where they are to become rows likewise.
    """

    fields: Sequence[Field]
    forms: Sequence[Form] = ()
    options: Sequence[Option] = ()
    pattern: str | Callable[[str], int | None] | None = None
    totals: bool = True
    cautions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    by_sex: str | None = None
    by_year: str | None = None
    by_age: str | None = None

    def __getitem__(self, name: str) -> Field:
        return {known.name: known for known in self.fields}[name]

    @property
    def names(self) -> list[str]:
        return [known.name for known in self.fields]

    @property
    def private(self) -> bool:
        return any(known.private for known in self.fields)

    @classmethod
    def of(cls, synonyms: Mapping[str, Sequence[str]], **rest: Any) -> "Description":
        """Return the description of a table that no dialog asks about."""
        fields = [
            Field(name, f"Which column is {name}?", words) for name, words in synonyms.items()
        ]
        return cls(fields, **rest)

    def only(self, *names: str, **rest: Any) -> "Description":
        """Return the description of a side table that has some of these fields."""
        return Description([self[name] for name in names], **rest)


DAYFIRST = Option(
    "dayfirst",
    "Which comes first in the dates, the day or the month?",
    choices={"The day": True, "The month": False},
)
DECIMAL = Option(
    "decimal", "Which mark comes before the decimals?", choices={"A point": ".", "A comma": ","}
)
ENCODING = Option(
    "encoding",
    "In which alphabet is the file written?",
    choices={
        "Western European": "cp1252",
        "Central European": "cp1250",
        "Cyrillic": "cp1251",
        "Greek": "cp1253",
        "Turkish": "cp1254",
        "Japanese": "cp932",
        "Chinese": "gb18030",
        "Korean": "cp949",
        "Western European, from an old Mac": "mac_roman",
    },
)
INVALID = Option(
    "invalid",
    "Should the rows that cannot be read be left out?",
    choices={"Leave them out": "skip"},
)
