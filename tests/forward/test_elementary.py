"""The generator and the elementary functions, against known answers."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from occ.forward.runtime import kernels


def words(text):
    return tuple(int(word, 16) for word in text.split())


# Threefry4x32 with 13 rounds, from the known-answer vectors of Random123.
@pytest.mark.parametrize(
    ("counter", "key", "answer"),
    [
        ("0 0 0 0", "0 0 0 0", "531c7e4f 39491ee5 2c855a92 3d6abf9a"),
        ("ffffffff " * 4, "ffffffff " * 4, "c4189358 1c9cc83a d5881c67 6a0a89e0"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            "a4093822 299f31d0 082efa98 ec4e6c89",
            "4aa71d8f 734738c2 431fc6a8 ae6debf1",
        ),
    ],
)
def test_threefry(counter, key, answer):
    assert kernels.random_words(np.array(words(key), dtype=np.uint32), words(counter)) == words(answer)


def evaluate(name, x):
    x = x.astype(np.float32)
    row = ["ln", "exponential", "sin_pi", "normal_quantile", "normal_tail"].index(name)
    return x.astype(float), kernels.elementary(x)[row]


def test_ln():
    x, found = evaluate("ln", np.r_[np.geomspace(1e-30, 1e30, 100_001), np.linspace(0.5, 2, 100_001)])
    np.testing.assert_allclose(found, np.log(x), rtol=1e-5)


def test_exponential():
    x, found = evaluate("exponential", np.linspace(-80, 80, 200_001))
    np.testing.assert_allclose(found, np.exp(x), rtol=1e-5)


def test_sine():
    x, found = evaluate("sin_pi", np.linspace(-0.5, 0.5, 100_001))
    np.testing.assert_allclose(found, np.sin(np.pi * x), rtol=1e-5)


def test_normal_quantile():
    tail = np.geomspace(1e-7, 0.5, 100_001)
    u, found = evaluate("normal_quantile", np.r_[tail, 1 - tail])
    np.testing.assert_allclose(found, ndtri(u), rtol=2e-5, atol=2e-7)


def test_normal_quantile_is_finite_at_the_ends():
    _, found = evaluate("normal_quantile", np.array([0.0, 1.0]))
    np.testing.assert_allclose(found, [-5.3, 5.3], atol=0.02)


def test_normal_tail_is_a_close_upper_bound():
    z, found = evaluate("normal_tail", np.linspace(0, 8, 100_001))
    ratio = found / ndtr(-z)
    assert ratio.min() > 1 - 1e-5
    assert ratio.max() < 1.012
