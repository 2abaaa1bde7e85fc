"""The record of which rows each cut removed."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True)
class Cut:
    """One step of the selection."""

    table: Literal["stars", "candidates"]
    reason: str
    removed: int
    remaining: int


class Ledger:
    """Applies cuts in turn. A row is charged to the first one that it fails."""

    def __init__(self, table: Literal["stars", "candidates"], ids: NDArray[Any]) -> None:
        self.table = table
        self.kept = np.ones(len(ids), dtype=bool)
        self.cuts = [Cut(table, "read", 0, len(ids))]
        self._ids = ids
        self._failed = np.zeros(len(ids), dtype=np.int8)

    def keep(self, passes: NDArray[np.bool_], reason: str, *, always_list: bool = False) -> int:
        """Remove the rows that do not pass, and return their number."""
        failed = self.kept & ~passes
        removed = int(failed.sum())
        if removed or always_list:
            self.kept &= passes
            self._failed[failed] = len(self.cuts)
            self.cuts.append(Cut(self.table, reason, removed, self.cuts[-1].remaining - removed))
        return removed

    def left_out(self) -> pd.DataFrame:
        rows = np.flatnonzero(~self.kept)
        reasons = np.array([cut.reason for cut in self.cuts], dtype=object)
        ids = np.array([str(value) for value in self._ids[rows].tolist()], dtype=object)
        table = np.full(len(rows), self.table, dtype=object)
        return pd.DataFrame(
            {"table": table, "row": rows + 1, "id": ids, "reason": reasons[self._failed[rows]]}
        )

    def account(self) -> str:
        """The cuts in one sentence, for error messages."""
        removals = "; ".join(f"{cut.removed:,} {cut.reason}" for cut in self.cuts if cut.removed)
        return f"Of {len(self.kept):,} rows, these were left out: {removals}."
