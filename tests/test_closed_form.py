"""A solution is a closed form like any other, and Python can do all that the command does."""

import pickle
import warnings

import pytest
import sympy
from support import assert_same, expression

import trimat_sym as tm

ORAL = "g' = -ka*g; c' = ka*g - k*c; g(0) = D; c(0) = 0"
TABLE = "from,Well,Dead\nWell,0.9,0.1\nDead,0,1"


def test_a_solution_has_all_that_a_matrix_function_has():
    S = pickle.loads(pickle.dumps(tm.solve(ORAL)))
    wanted = expression("D*ka*(exp(-k*t) - exp(-ka*t))/(ka - k)")
    assert (S.shape, S.states, len(S.conditions)) == ((2, 1), ("g", "c"), 1)
    assert_same(S["c"], wanted)
    assert S[1] == S[1, 0] == S[-1] == S.matrix()[1] == S[:][1]
    assert S.subs({"ka": "k"})["c"] == expression("D*k*t*exp(-k*t)")
    point = {"t": 1, "D": 5, "ka": 2, "k": 1}
    value = float(wanted.subs(point))
    assert float(S.evalf(subs=point, entry="c")) == pytest.approx(value)
    assert S.lambdify(list(point))(*point.values())[1, 0] == pytest.approx(value)
    assert "c(t) &=" in S.latex(entry="c") and "void solution(" in S.code("c")


def test_equations_from_a_file(tmp_path):
    (path := tmp_path / "oral.ode").write_text(ORAL)
    with path.open() as file:
        assert tm.solve(path) == tm.solve(str(path)) == tm.solve(file) == tm.solve(ORAL)


def test_the_time_may_be_a_symbol_of_the_users():
    s = sympy.Symbol("s", positive=True)
    assert tm.solve("x' = -x; x(0) = 1", s)["x"] == sympy.exp(-s)


def test_names_index_each_closed_form():
    D = tm.decompose(TABLE)
    F = D.power(2)
    assert F["Well", "Dead"] == F[0, "Dead"] == sympy.Rational(19, 100)
    assert F.latex(entry=("Well", "Dead")) == F.latex(entry=(0, 1))
    assert D.theta("Well", "Dead", "Dead") == 1
    with pytest.raises(IndexError, match="no state is named 'Sick'"):
        F["Sick", "Dead"]


def test_assumptions_reach_later_arguments_and_survive_a_pickle():
    D = pickle.loads(pickle.dumps(tm.decompose("[-k 0; k 0]", assume="k>0, t>=0")))
    F = D.exp("t")
    assert F.conditions == () and all(x.is_nonnegative for x in F.free_symbols)
    with pytest.raises(tm.InputError, match="k=-1 contradicts `assume`"):
        F.subs({"k": -1})


@pytest.mark.parametrize(
    ("command", "call"),
    [
        (["exp", "[-a 0; a -b]", "--at", "b=a", "--format", "json"],
         lambda: tm.decompose("[-a 0; a -b]").exp("t").subs("b=a").write("json")),
        (["theta", "[1 0; 3 2]", "--steps"], lambda: tm.decompose("[1 0; 3 2]").write(steps=True)),
        (["solve", ORAL, "--entry", "c", "--format", "c"],
         lambda: tm.solve(ORAL).write("c", entry="c")),
        (["generator", TABLE, "--digits", 4],
         lambda: pickle.loads(pickle.dumps(tm.embedding(TABLE))).write(digits=4)),
        (["verify", "--generic", 2], lambda: tm.verify(generic=2).write()),
    ],
)  # fmt: skip
def test_python_prints_what_the_command_prints(trimat, command, call):
    assert trimat(*command).out == call() + "\n"


def test_a_note_points_at_the_callers_line():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tm.decompose(TABLE)
    assert [(x.category, x.filename) for x in caught] == [(tm.Note, __file__)]


def test_messages_name_flags_on_the_command_line_and_keywords_in_python(trimat):
    assert "--labels both" in trimat("exp", "a b c\nb d e\nc e f").err
    with pytest.raises(tm.InputError, match='labels="both"'):
        tm.decompose("a b c\nb d e\nc e f")
    assert tm.decompose("a b c\nb d e\nc e f", labels="both").states == ("b", "c")
    with pytest.raises(TypeError, match="no keyword label;"):
        tm.decompose("[1]", label="both")


def test_a_symbol_names_a_state_and_a_slice_takes_no_names():
    S = tm.solve("x' = -x; y' = x; x(0) = 1; y(0) = 0")
    assert S[sympy.Symbol("y")] == S[1] == 1 - sympy.exp(-sympy.Symbol("t"))
    with pytest.raises(tm.InputError, match="slice takes integers"):
        S["x":"y", 0]


def test_a_solution_is_a_vector():
    first = tm.solve("x' = -x; y' = x; x(0) = 1; y(0) = 0").subs("t=1")
    later = tm.solve_ode([[-1, 0], [1, 0]], first, "t")
    assert sympy.expand(later[0] - sympy.exp(-1 - sympy.Symbol("t"))) == 0


def test_the_code_of_a_generator_has_its_released_name():
    assert "def funm(" in tm.embedding("[1 0; a 1-a]").write("python")


def test_code_for_one_output():
    space = {}
    exec(tm.solve("x' = -k*x; C = x/V; x(0) = 6").code(entry="C"), space)
    assert space["solution"](t=0, V=2, k=1) == 3
