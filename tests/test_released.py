"""Release 70bfcf6 stays compatible. It wrote the files in released/: never refresh them."""

import inspect
import json
import pickle
from operator import attrgetter

import mpmath
import pytest
import sympy
from support import ROOT, a, assert_close, assert_exponential, b, c, matrix, numeric, t
from sympy import Matrix, Rational

import trimat_sym as tm

FILES = ROOT / "tests" / "released"
ORAL = Matrix([[-a, 0], [a, -b]])
EXCHANGE = Matrix([[-a, b], [a, -b - c]])
LOOP = Matrix([[-3, 1, 2], [1, -1, 0], [1, 0, -2]])
CALLS = """
decompose(B) embedding(P,t) expm(B,t) funm(B,f) generator(P,t) generic(d) logm(P,branch)
parlett(B,f) powm(B,p) read_matrix(path_or_text,labels,decimal,encoding,imaginary)
solve_ode(B,x0,t,forcing) sqrtm(B) verify(B,only) verify_claim(B,f,claim)
Decomposition.apply(self,f) Decomposition.exp(self,t) Decomposition.log(self,branch)
Decomposition.power(self,p) Decomposition.projector(self,k) Decomposition.theta(self,n,k,m)
ClosedForm.code(self,language) ClosedForm.evalf(self,digits,subs,entry)
ClosedForm.lambdify(self,args) ClosedForm.latex(self,form,entry) ClosedForm.subs(self,values)
ClosedForm.terms(self,n,m)
""".split()


def at_point(M):
    """By name, since stored symbols may carry assumptions."""
    values = {"a": 3, "b": 5, "c": 7, "n": 3, "t": Rational(1, 4)}
    return M.subs({x: values[x.name] for x in M.free_symbols})


@pytest.fixture(scope="module")
def stored():
    with open(FILES / "format1.pickle", "rb") as file:
        return pickle.load(file)


@pytest.mark.parametrize("call", CALLS)
def test_arguments_keep_their_names_and_order(call):
    name, arguments = call.rstrip(")").split("(")
    today = ",".join(inspect.signature(attrgetter(name)(tm)).parameters)
    assert f"{today},".startswith(f"{arguments},")


def test_errors_keep_their_base():
    errors = tm.InputError, tm.DomainError, tm.LimitError, tm.UndecidedError
    assert all(issubclass(error, tm.TrimatError) for error in errors)


def test_stored_closed_forms(stored):
    with mpmath.workdps(60):
        B = numeric(at_point(ORAL))
        assert_close(at_point(stored["exp"].matrix()), mpmath.expm(B / 4))
        assert_close(at_point(stored["power"].matrix()), B * B * B)
        assert_close(at_point(stored["sin"].matrix()), mpmath.sinm(B))
    assert stored["log"][1, 1] - sympy.log(3) == 2 * sympy.pi * sympy.I
    assert isinstance(stored["undefined"][0, 0], sympy.Function("f"))


def test_stored_assumptions_and_labels(stored):
    assert stored["decomposition"].eigenvalues[0].is_negative
    assert 100 * stored["named"][0, 1] == 19
    assert "Well" in stored["named"].latex()


def test_stored_sums_over_roots(stored):
    for P in stored["loop"].matrix(), stored["loop_matrix"], stored["symbolic_loop_matrix"]:
        assert_exponential(at_point(P), LOOP, Rational(1, 4))
    for key in "loop_eigenvalues", "symbolic_roots":
        assert abs(sum(at_point(Matrix(stored[key])).evalf(40)) - LOOP.trace()) < 1e-30


def test_stored_verdicts(stored):
    embedding, report = stored["embedding"], stored["report"]
    assert embedding.embeddable is True and repr(embedding)
    assert embedding.generator[0, 1] == sympy.log(2)
    assert report.checks[0].witness and not report.ok


@pytest.mark.parametrize(
    ("name", "B"), [("oral.json", ORAL), ("oral.txt", ORAL), ("loop.txt", EXCHANGE)]
)
def test_stored_results_are_read(name, B):
    assert_exponential(at_point(tm.read_matrix(FILES / name)), at_point(B), Rational(1, 4))


def test_types_and_shapes():
    for result in tm.expm([[2]]), tm.solve_ode([[-2]], [3], "t"):
        assert isinstance(result, sympy.ImmutableMatrix)
    F = tm.decompose(ORAL).exp("t")
    assert F.conditions == (sympy.Ne(a, b),)
    assert {len(term) for term in F.terms(1, 0)} == {3}
    assert F.lambdify(["t", "a", "b"])([0, 1, 2, 3], 3, 5).shape == (4, 2, 2)


def test_generated_signatures():
    F, module = tm.decompose(ORAL).exp(t), {}
    assert "void expm(double t, double a, double b, double out[2][2])" in F.code("c")
    exec(F.code("python"), module)
    wanted = mpmath.expm(numeric(at_point(t * ORAL)))
    assert_close(mpmath.matrix(module["expm"]([1, 0.25], 3, 5)[1].tolist()), wanted, 1e-12)


def test_json_keys(trimat):
    def answer(*arguments):
        return json.loads(trimat(*arguments, "--format", "json").out)

    verdict = answer("generator", "[1/3 2/3; 0 1]")
    assert (verdict["format"], verdict["embeddable"]) == (1, True)
    assert all(key in verdict for key in ("assumptions", "conditions", "matrix", "reason"))
    P = tm.read_matrix(json.dumps(answer("exp", "[-a b; a -b-c]")))
    assert_exponential(at_point(P), at_point(EXCHANGE), Rational(1, 4))
    solution = answer("solve", "r = 3; u' = -r*u; v = 2*u; u(0) = 1")
    assert matrix(solution["matrix"]) == Matrix([sympy.exp(-3 * t)])


def test_exit_codes(trimat):
    assert trimat("verify", "[b]", "--function", "x", "--claim", "[b + 1]").status == 1
    assert trimat("log", "[0]").status == 2


@pytest.mark.parametrize("form", ["difference", "divided", "recursive", "sum"])
def test_forms(trimat, form):
    run = trimat("exp", "[-a 0; a -b]", "--standalone", "--form", form)
    assert run.status == 0 and r"\end{document}" in run.out
