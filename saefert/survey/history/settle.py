"""The reach of a survey's histories, from what the user states."""

import re

import numpy as np
import pandas as pd

from saefert.errors import InputError
from saefert.inputs.dates import cmc
from saefert.notes import Note, choice
from saefert.survey.history.reach import FULL, Reach


def settle_reach(
    stated: str | int | None,
    women: pd.DataFrame,
    mother: np.ndarray,
    birth: np.ndarray,
    *,
    shift: int,
    name: str,
) -> tuple[Reach, list[Note]]:
    """The reach, and notes. Dates are Gregorian: ``shift`` months were added to the file's."""
    text = str(stated).strip().lower()
    if stated is None or text == "full":
        return FULL, []
    if not re.fullmatch(r"\d{4}", text):
        raise InputError(f'--history "{stated}" must be a year or "full".')
    reach = Reach(since=cmc(int(text), 1))
    return reach, [choice(f"{name}: its birth histories cover {reach}.")]
