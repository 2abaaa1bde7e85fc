"""Checks shared by the public functions' options."""

import secrets
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from occ.errors import OccError


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not (is_whole and low <= value <= high):
        raise OccError(f"{name} is {value!r}. Give a whole number from {low:,} to {high:,}.")
    return int(value)


def chosen_seed(seed: int | None) -> int:
    return secrets.randbelow(10**9) if seed is None else whole_number("seed", seed, 0, 2**63 - 1)


def substream(seed: np.random.SeedSequence | int, *path: int) -> np.random.SeedSequence:
    """The stream at `path` below `seed`. Unlike `spawn`, it does not depend on what was drawn before."""
    if isinstance(seed, np.random.SeedSequence):
        return np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, *path))
    return np.random.SeedSequence(seed, spawn_key=path)


def generator(seed: np.random.SeedSequence | int, *path: int) -> np.random.Generator:
    return np.random.Generator(np.random.Philox(substream(seed, *path)))


def core_key(rng: np.random.Generator) -> NDArray[np.uint32]:
    return rng.integers(2**32, size=4, dtype=np.uint32)
