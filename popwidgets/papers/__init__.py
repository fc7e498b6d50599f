"""The papers' printed values, beside the same values computed now."""

from importlib import import_module

import pandas as pd

from ..core.arguments import check_choice
from ..core.errors import collect_warnings
from ..registry import PACKAGES
from .comparison import Row

PAPERS = PACKAGES


def reproduce(paper: str | None = None) -> pd.DataFrame:
    """Compute a paper's printed values afresh, and say which agree.

    Parameters
    ----------
    paper
        "replication", "ccmpp", "multiplier", "eventrates" or "removal". By default, all five,
        indexed by paper.

    Returns
    -------
    pandas.DataFrame
        ``item``, ``printed``, ``computed``, ``status`` and ``note``. The status is "matches";
        "differs", and the note says why; "reconstructed input", where the value agrees but its
        input was built to agree, so that this is no evidence; or "input not published".

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.reproduce("removal")["status"].iloc[0]
    'input not published'
    """
    if paper is None:
        tables = {name: reproduce(name) for name in PAPERS}
        return pd.concat(tables, names=["paper"]).droplevel(1)
    module = import_module(f".{check_choice('paper', paper, PAPERS)}", __name__)
    with collect_warnings():  # They concern the paper's choices, which the notes discuss.
        return pd.DataFrame(list(module.rows()), columns=list(Row._fields))
