"""Users' files in, results out. Internal: the methods' ``read`` functions are the way in."""

from .attempts import description_of, reader
from .description import DAYFIRST, Description, Field, Form, Option, ReadOptions
from .examining import Examination, examine
from .grid import Source
from .headers import MissingColumnError
from .previewing import Preview, fit, preview
from .questions import Question, UnclearError, answered, asking, unclear, without_python
from .table import SEXES, Table, read_table, with_warnings

__all__ = [
    "DAYFIRST",
    "SEXES",
    "Description",
    "Examination",
    "Field",
    "Form",
    "MissingColumnError",
    "Option",
    "Preview",
    "Question",
    "ReadOptions",
    "Source",
    "Table",
    "UnclearError",
    "answered",
    "asking",
    "description_of",
    "examine",
    "fit",
    "preview",
    "read_table",
    "reader",
    "unclear",
    "with_warnings",
    "without_python",
]
