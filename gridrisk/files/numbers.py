"""Numbers as they are spelled with a decimal point or a decimal comma."""

import contextlib
import re
from collections.abc import Sequence

import numpy as np

from gridrisk.core.arrays import Floats

MISSING = ("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None")

_OTHER_MARK = {".": ",", ",": "."}
_GROUP_MARKS = "'’ \u00a0\u202f\u2009"
_SPELLINGS = {
    mark: re.compile(
        rf"[-+−]?(?:[1-9]\d{{0,2}}(?:[{other}{_GROUP_MARKS}]\d{{3}})+|\d+|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, other in _OTHER_MARK.items()
}
_TO_PLAIN = {
    mark: str.maketrans({mark: ".", "−": "-", **dict.fromkeys(other + _GROUP_MARKS)})
    for mark, other in _OTHER_MARK.items()
}


def read_numbers(texts: Sequence[str], decimal_mark: str) -> Floats:
    """NaN for a text that is no finite number with this mark. The other mark may group thousands."""
    values = None
    if _OTHER_MARK[decimal_mark] not in "".join(texts):
        with contextlib.suppress(ValueError):  # most columns need no pattern, and are read five times as fast
            values = np.array([float(text.replace(",", ".") or "nan") for text in texts])
    if values is None:
        matches, to_plain = _SPELLINGS[decimal_mark].fullmatch, _TO_PLAIN[decimal_mark]
        values = np.array([float(text.translate(to_plain)) if matches(text) else np.nan for text in texts])
    return np.where(np.isfinite(values), values, np.nan)
