"""Users' files in, results out. Internal: the methods' ``read`` functions are the way in."""

from .attempts import description_of, reader
from .description import DAYFIRST, Description, Field, Form, Option, ReadOptions
from .examining import Examination, examine
from .grid import Source
from .headers import MissingColumnError, measure_question
from .opening import read_side_table, read_table
from .previewing import Preview, fit, preview
from .questions import Question, UnclearError, answered, asking, unclear, without_python
from .rows import with_warnings
from .summing import one_row_each
from .table import Table

__all__ = [
    "DAYFIRST",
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
    "measure_question",
    "one_row_each",
    "preview",
    "read_side_table",
    "read_table",
    "reader",
    "unclear",
    "with_warnings",
    "without_python",
]
