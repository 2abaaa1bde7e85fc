"""A table as it was found, before its columns are given a meaning."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

# Says whether a column name is of any use. Readers skip the others.
Wanted = Callable[[str], bool]


@dataclass
class Table:
    label: str  # how messages name it
    frame: pd.DataFrame  # the wanted columns, under their own names
    header: list[str]  # every column's name
    units: dict[str, str] = field(default_factory=dict)
    decimal: str = "."
    warnings: list[str] = field(default_factory=list)
    source: str = ""
    sha256: str = ""
    release: str | None = None  # where the source is known, and the columns need not say
