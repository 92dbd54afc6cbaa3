"""Sums of exponentials from digits held in doubles, against the same sums in balls."""

import random

import pytest
from flint import acb, arb

from symregen.numerics.laplace.fourier_sums import fourier_sums
from symregen.numerics.precision import working_precision


@pytest.mark.parametrize(("bits", "points"), [(60, 1_100), (179, 50), (1_000, 5)])
def test_the_balls_are_narrow_and_hold_the_sums(bits, points):
    draw = random.Random(bits)
    weights = [arb(draw.uniform(-1, 1) * 10 ** draw.uniform(-30, 0)) for _ in range(points)]
    angles = [arb(draw.uniform(0, 12)) for _ in range(points)]
    with working_precision(bits):
        found = fourier_sums(weights, angles, 200)
    with working_precision(2 * bits):
        for k in (0, 1, 14, 15, 16, 199):
            assert found[k].contains(sum(w * acb(0, -k * x).exp() for w, x in zip(weights, angles, strict=True)))
            assert found[k].rad() < sum(map(abs, weights)) * arb(2) ** (14 - bits)
