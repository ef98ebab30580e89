"""Oscillators and rotations inside larger matrices."""

import numpy as np
import pytest
import sympy
from accuracy import entrywise, reference
from compiled import from_python
from languages import LANGUAGES, arguments, expm, run

import trimat_sym as tm
from trimat_sym.numerics import doubles

TURN, FORCED = "[0 1 0 0; 0 0 0 -a; 0 0 0 1; 0 a 0 0]", "[0 1 0; -a^2 -2*a*b 1; 0 0 0]"
ROTATION = "[0 -c b; c 0 -a; -b a 0]"
WAVES = [
    TURN,
    FORCED,
    ROTATION,
    "[0 1 0; -a^2 -2*a*b 0; c 0 -c]",  # it feeds a lag
    "[-a 1 0; 0 0 b; 0 -b 0]",  # a lag with a sine input
    "[0 1 0 0; -a^2 -2*a*b 1 0; 0 0 0 c; 0 0 -c 0]",  # resonant at b = 0 and a = c
    "[0 1 0 0; -a -b 0 0; 0 0 0 1; 1 1 -c -a]",  # both may be overdamped
    "[0 a 0 0; -a 0 1 0; 0 0 0 a; 0 0 -a 0]",  # always resonant
    "[-a b 0; -b -c c; 0 0 0]",  # Bloch's equations on resonance
    "[0 -a -b -c; a 0 c -b; b -c 0 a; c b -a 0]",  # a quaternion
    "[0 0 1 0; 0 0 0 1; 3*a^2 0 0 2*a; 0 0 -2*a 0]",  # relative motion in orbit
    "[-a-b c 1 0; b -c 0 0; 0 0 0 a; 0 0 -a 0]",  # two compartments with a sine input
    "[-a b 0; -c -2*b 0; 1 2 -c]",
    "[0 1 0; -2 -1/3 1; 0 0 -1/7]",
]


@pytest.fixture(scope="module")
def wave_cases():
    rates = [
        (1, 1, 1),
        (1, 0, 1),
        (0, 0, 0),
        (1e-9, 0.3, 2),
        (2, 1e-7, 2 + 1e-7),
        (2, 1 - 1e-12, 2),
    ]
    rates += [(0.7, 40, 1e-3), (-0.4, 0.1, 1.3), (1.9, 0.2, 0.6)]
    cases, wanted = [], []
    for B in map(tm.read_matrix, WAVES):
        F, count = tm.decompose(B).exp("t"), len(B.free_symbols)
        points = {(t, *x[:count]) for x in rates for t in (0, 1e-9, 0.05, 2 * np.pi, -1.5)}
        cases.append((F, [*sorted(points), (3000, *(1, 0, 1.5)[:count])]))
        wanted.append(np.array([expm(B, arguments(F), x) for x in cases[-1][1]]))
    return cases, wanted


@pytest.mark.parametrize("language", LANGUAGES)
def test_waves_are_right_beside_the_largest_entry(language, wave_cases):
    cases, wanted = wave_cases
    for B, (F, points), got, right in zip(WAVES, cases, run(language, cases), wanted, strict=True):
        tB = sympy.lambdify(arguments(F), sympy.Symbol("t") * tm.read_matrix(B))
        for point, x, y in zip(points, got, right, strict=True):
            norm = np.linalg.norm(tB(*point), np.inf)
            assert abs(x - y).max() <= 4e-15 * (1 + norm) * abs(y).max(), (B, point)
            if point[0] == 1e-9 and point[1:] == (1.9, 0.2, 0.6)[: len(point) - 1]:
                assert entrywise(x, y) < 1e-12, B  # small entries keep their digits too


@pytest.mark.parametrize("way", ["arrays", "arrays without long doubles", "floats"])
def test_lambdify_is_right_in_each_entry_of_a_wave(monkeypatch, wave_cases, way):
    if way == "arrays without long doubles":
        monkeypatch.setattr(np, "longdouble", np.float64)
    for B, (F, points), right in zip(WAVES, *wave_cases, strict=True):
        f = F.lambdify(arguments(F))
        got = np.array([f(*x) for x in points]) if way == "floats" else f(*np.transpose(points))
        assert np.all(abs(got - right) <= 5e-12 * abs(right) + 1e-70), B


@pytest.mark.parametrize("B", WAVES)
def test_waves_need_no_squaring_at_a_common_point(monkeypatch, B):
    F = tm.decompose(B).exp("t")
    point = (2.5, 1.9, 0.2, 0.6)[: len(arguments(F))]
    wanted = expm(tm.read_matrix(B), arguments(F), point)
    monkeypatch.delattr(doubles._Function, "_with_bounds")
    for f in (from_python(F.code() + "\n_squaring = None"), F.lambdify(arguments(F))):
        assert entrywise(f(*point), wanted) < 1e-12


def test_the_velocity_under_a_constant_force_keeps_its_digits_as_it_decays():
    F, point = tm.decompose(FORCED).exp("t"), (300, 1, 0.5)
    got = from_python(F.code() + "\n_squaring = None")(*point)
    assert entrywise(got, expm(tm.read_matrix(FORCED), "tab", point)) < 1e-12


def test_a_cycle_of_rates_keeps_its_small_entries():
    B, point = tm.read_matrix("[-a 0 1; a -2 0; 0 2 -1]"), (1e-7, 3)
    assert (
        entrywise(from_python(tm.decompose(B).exp("t").code())(*point), expm(B, "ta", point))
        < 1e-12
    )


@pytest.mark.parametrize("language", [*LANGUAGES, "lambdify"])
def test_solutions_with_waves(language):
    spring = "x' = v; v' = -a^2*x - b*v"
    points = [[t, a, b] for t in (1e-5, 1.5, 9.25) for a, b in ((1, 0), (1, 2), (3, 0.1), (1, 9))]
    cases = [
        (tm.solve(f"{spring} + {force}; x(0) = {start}; v(0) = 0"), points)
        for force, start in (("sin(t)", 0), ("t*cos(t) + 1", 2), ("Heaviside(t - 1)", 1))
    ]
    cases += [(tm.solve(f"{spring}; x(0) = 1; v(0) = 0").integrate(), points)]
    cases += [(tm.solve(f"{spring}; x(0) = 0; v(0) = 0; v += 1 every 2"), points)]
    for (F, _), got in zip(cases, run(language, cases), strict=True):
        for point, value in zip(points, got, strict=True):
            wanted = reference(F, dict(zip("tab", point, strict=True)))
            assert np.abs(value - wanted).max() <= 1e-12 * np.abs(wanted).max(), (F, point)


@pytest.mark.parametrize("B", [TURN, ROTATION])
def test_a_rotation_is_a_short_formula(B):
    code = tm.decompose(B).exp("t").code("c")
    assert code.count(";") <= 32 and "squaring" not in code
