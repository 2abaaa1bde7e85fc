"""Rates, their totals, and the run folder."""
