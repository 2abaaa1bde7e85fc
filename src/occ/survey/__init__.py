"""What was observed: stars, candidates, their selection, and the files they come from."""

from occ.survey._bundled import DATA_SOURCES
from occ.survey._ledger import Cut
from occ.survey._read import read_columns
from occ.survey._survey import Survey

__all__ = ["DATA_SOURCES", "Cut", "Survey", "read_columns"]
