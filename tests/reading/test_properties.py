import ast
import contextlib
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import IRRATIONAL, RATIONALS, ROOT, SYMBOLIC, assert_same, t, triangular, with_blocks
from sympy import Function, Symbol, diag

import trimat_sym as tm
from trimat_sym.cli import main
from trimat_sym.numerics import kernels

PIECES = (
    r"""[ ] ( ) { } , ; : = + - * / ^ ** . % # " ' \ & | _ 0 1 2 9 0,5 1e9 a b_1 e I j λ ² exp log
sqrt f( Symbol( Matrix( Exp[ matrix \\ \frac \sqrt \mathrm \begin{pmatrix} \end{pmatrix} P[1,1] sum(
for where RootSum( Lambda( Root( Subs( Derivative( CRootOf( max( state Rates""".split()
    + [*" \n\t"] * 3
)
SOUP = st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
FRAMES = ["[?]", "?\n", "1,0\n?", "?\n1 0\n1 2", r"\begin{pmatrix}?\end{pmatrix}", "P[1,1] = ?\n"]
FRAMES += ['{"matrix": [["?"]]}', '{"?', "{{?}}"]


@settings(max_examples=50 * settings.default.max_examples)
@given(st.sampled_from(FRAMES), SOUP | st.text())
def test_any_text_gives_a_matrix_or_our_error(frame, text):
    with contextlib.suppress(tm.TrimatError):
        assert tm.read_matrix(frame.replace("?", text)).is_square


@settings(max_examples=10 * settings.default.max_examples)
@given(st.sampled_from(["x' = ?", "? = x'", "x' = x\n?", "?"]), SOUP | st.text())
def test_any_equations_give_a_solution_or_our_error(frame, text):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        assert main(["solve", " " + frame.replace("?", text) + "\n"]) in (0, 2)


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(list(arguments)) == 0
    return out.getvalue()


@given(
    triangular(SYMBOLIC | IRRATIONAL, 4) | with_blocks(RATIONALS) | with_blocks(SYMBOLIC, 2),
    st.sampled_from(["text", "json"]),
)
def test_what_we_print_is_read_back(B, format):
    assert_same(tm.read_matrix(printed("exp", str(B), "--format", format)), tm.expm(B, t))


@pytest.mark.parametrize(
    "options", [["--format", "json"], [], ["--form", "difference"], ["--form", "recursive"]]
)
@pytest.mark.parametrize("B", ["[a 0 0; 1 b 0; c 2 -a]", "A,'B c'\n1,0\n2,3"])
def test_forms_and_names_are_read_back(B, options):
    assert tm.verify_claim(B, "f(x)", printed("apply", B, "f(x)", *options)).ok


@pytest.mark.parametrize("format", ["text", "json"])
def test_derivatives_and_roots_are_read_back(format):
    jordan = str([[int(m == n - 1) + 2 * (m == n) for m in range(6)] for n in range(6)])
    got = tm.read_matrix(printed("apply", jordan, "f(x)", "--format", format))
    assert got == tm.funm(jordan, Function("f"))
    cubic = "[-a-2 b c; a -b 0; 1 0 -c]"
    assert_same(tm.read_matrix(printed("exp", cubic, "--format", format)), tm.expm(cubic, t))


@pytest.mark.parametrize("B", ["[-k1 0; k1 -tau_m]", ",A,B\nA,-1,0\nB,1/3,-2"])
def test_a_matrix_in_our_latex_is_read_back(B):
    assert tm.verify_claim(B, "exp(t*x)", printed("exp", B, "--format", "latex")).ok


@given(st.lists(st.text(min_size=1), min_size=1, max_size=3))
def test_any_symbol_is_read_back(names):
    B = diag(*map(Symbol, names))
    assert tm.read_matrix(repr(tm.decompose(B).power(1))) == B


def test_nothing_in_the_package_evaluates_text():
    banned = {"eval", "exec", "sympify", "parse_expr", "parse_latex", "S", "__import__"}
    for path in (ROOT / "trimat_sym").rglob("*.py"):
        calls = (x.func for x in ast.walk(ast.parse(path.read_bytes())) if isinstance(x, ast.Call))
        found = [
            name for x in calls if (name := getattr(x, "id", getattr(x, "attr", ""))) in banned
        ]
        # lambdify compiles its own steps; the next test holds users' names out of them.
        assert found == (["exec"] if path.name == "kernels.py" else []), path


def test_no_name_of_a_user_is_compiled_by_lambdify(tmp_path, monkeypatch):
    compiled = []

    def watched(source, *rest):
        compiled.append(source)
        return compile(source, *rest)

    monkeypatch.setattr(kernels, "compile", watched, raising=False)
    rate = Symbol(f"open({str(tmp_path / 'ran')!r}, 'w')")
    P = tm.decompose([[-rate, 0], [rate, 0]]).exp("clock").lambdify(["clock", rate])
    assert P([1.0], 2.0)[0, 0, 0] == pytest.approx(0.1353352832366127) == P(1, 2)[0, 0]
    assert compiled and not any("open" in x or "clock" in x for x in compiled)
    assert not list(tmp_path.iterdir())
    with pytest.raises(AssertionError, match="was not renamed"):
        kernels.Kernel(None, [], [], {(0, 0): rate}, [], [])


def test_a_string_in_a_list_is_not_run(tmp_path):
    text = f"open({str(tmp_path / 'ran')!r}, 'w')"
    D = tm.decompose([[Symbol("a")]])
    calls = [lambda x: tm.expm([[x]]), D.exp, D.apply, D.power, lambda x: D.exp().subs({"a": x})]
    for call in [*calls, lambda x: tm.solve_ode([[1]], [x], "t")]:
        with pytest.raises(tm.InputError):
            call(text)
    assert not list(tmp_path.iterdir())
