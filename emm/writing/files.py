"""Write files whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from emm.errors import EmmError

PARTIAL = ".partial"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextlib.contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A place to write, which becomes `path` only once it is complete and on the disk."""
    partial = path.with_name(path.name + PARTIAL)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise EmmError(f"{path} could not be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_bytes(path: Path, content: bytes) -> None:
    with atomic(path) as partial:
        partial.write_bytes(content)


def csv_bytes(table: pd.DataFrame, header: bool = True) -> bytes:
    """UTF-8 CSV. A name that a spreadsheet would run as a formula gets a leading apostrophe."""
    table = table.rename(columns=_inert)
    for name in table.select_dtypes(exclude=["number", "bool"]):
        risky = {text: _inert(text) for text in table[name].unique() if _inert(text) is not text}
        if risky:
            table[name] = table[name].astype(object).replace(risky)
    for name in table.select_dtypes("float"):
        table[name] = _as_text(table[name])
    return table.to_csv(index=False, header=header, lineterminator="\n").encode()


def _as_text(numbers: pd.Series) -> pd.Series:
    """Each distinct value is formatted once, which takes far less time than `float_format`."""
    codes, distinct = pd.factorize(numbers + 0.0)  # adding zero drops the sign of -0
    texts = np.array([*(f"{value:.9g}" for value in distinct.tolist()), ""], dtype=object)  # NaN has code -1
    return pd.Series(texts[codes], numbers.index, dtype=object)


def _inert(text: object) -> object:
    return f"'{text}" if isinstance(text, str) and text.startswith(_FORMULA_STARTS) else text
