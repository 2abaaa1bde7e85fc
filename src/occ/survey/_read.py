"""The one way in for tables: paths, DataFrames and astropy tables."""

import hashlib
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from occ.errors import OccError
from occ.survey import _names
from occ.survey._columns import Columns
from occ.survey._table import Table, Wanted

TableLike: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | Any"


def read_table(given: TableLike, wanted: Wanted, role: str) -> Table:
    if isinstance(given, pd.DataFrame):
        frame = given.reset_index(drop=True)
        digest = hashlib.sha256(pd.util.hash_pandas_object(frame).to_numpy().tobytes()).hexdigest()
        return Table(f"the {role} DataFrame", frame, list(frame), source="DataFrame", sha256=digest)
    try:
        frame = pd.read_csv(given, comment="#", dtype={"st_quarters": str}, low_memory=False)
    except OSError as error:
        raise OccError(f"Cannot read {given}: {error.strerror}.") from None
    digest = hashlib.sha256(Path(given).read_bytes()).hexdigest()
    return Table(str(given), frame, list(frame), source=str(given), sha256=digest)


def read_columns(
    path: TableLike, names: Sequence[str], *, optional: Sequence[str] = (), text: Sequence[str] = ()
) -> pd.DataFrame:
    """Columns of any table that occ can read, as floats with NaN for gaps.

    Those in `optional` may be absent, and are then absent from the result. Those in `text` stay text.
    """
    asked = list(dict.fromkeys([*names, *optional, *text]))
    simple = {_names.simplify(name) for name in asked}
    columns = Columns(read_table(path, lambda header: _names.simplify(header) in simple, "table"), {}, {})
    columns.require(*(name for name in asked if name not in optional))
    result = {}
    for name in asked:
        if name in columns and name in text:
            words = columns.text(name)
            result[name] = np.where(words == "", np.nan, words)
        elif name in columns:
            result[name] = columns.numbers(name)
    return pd.DataFrame(result)
