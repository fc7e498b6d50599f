"""Where a lesson's warnings appear."""

import warnings

from ..core.errors import DataWarning, EstimationWarning


def warn_only_in_summaries() -> None:
    """Stop Python from printing the warnings of popwidgets, until the kernel is restarted.

    A lesson breaks assumptions on purpose, and Python's own warning looks like an error. Nothing
    is lost: a result keeps its warnings, and ``pw.summary``, the explorers and reports show them.
    The warnings of other libraries are printed as before.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.classroom.warn_only_in_summaries()
    """
    for category in (DataWarning, EstimationWarning):
        warnings.simplefilter("ignore", category)
