"""The copy of a student's answers that lies beside the notebook, and outlasts the kernel."""

from pathlib import Path

from ..core.errors import InputError
from ..tables.saving import write_whole
from .answers import Answers, read_answers
from .students import identity


def restore_copy(path: Path, answers: Answers) -> bool:
    """Add the answers in the file, if there is one. Return False if it is not this student's."""
    try:
        saved = read_answers(path.name, path.read_bytes())
    except FileNotFoundError:
        return True
    except (InputError, OSError):
        return False
    if identity(saved.student) != identity(answers.student):
        return False
    answers.merge(saved)
    return True


def save_copy(path: Path, answers: Answers) -> str:
    """Write the answers, with any that another notebook has saved, and say how it went."""
    advice = "Press “Download my answers” before you leave."
    if not restore_copy(path, answers):
        return (
            f"Your answers are not saved here, because {path.name} holds something else. {advice}"
        )
    content = answers.to_bytes()
    try:
        if not path.exists() or path.read_bytes() != content:
            write_whole(path, content)
    except OSError:
        return f"Your answers could not be saved beside this notebook. {advice}"
    return f"Your answers are saved beside this notebook, in {path.name}. {advice}"
