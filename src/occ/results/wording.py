"""Numbers as a reader wants them."""

import math


def decimals_for(error: float, digits: int = 2) -> int:
    """The decimal places that show `digits` figures of an error."""
    return max(digits - 1 - math.floor(math.log10(float(f"{error:.{digits}g}"))), 0) if error > 0 else digits


def rounded(value: float, lower: float, upper: float, digits: int = 2) -> tuple[str, str, str]:
    """The value, and its signed distances to the upper and the lower limit."""
    places = decimals_for((upper - lower) / 2, digits)
    return f"{value:.{places}f}", f"{upper - value:+.{places}f}", f"{lower - value:+.{places}f}"


def with_errors(value: float, lower: float, upper: float) -> str:
    return "no estimate" if math.isnan(value) else "{} ({}, {})".format(*rounded(value, lower, upper))


def two_figures(value: float) -> str:
    """Without an exponent."""
    return f"{value:.{decimals_for(value)}f}"
