import json
import re

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from support import EXAMPLES, WORKLOADS, assert_same, t, workload
from sympy import Function, Matrix, Symbol, exp
from sympy.core.function import AppliedUndef
from sympy.parsing.latex import parse_latex
from typesetting import compiled, needs_tex

import trimat_sym as tm
from trimat_sym.writing.tex_names import symbol_table
from trimat_sym.writing.tex_scripts import is_letter

FORMS = ["sum", "difference", "recursive", "divided"]
SIZES = [("chain", 8), ("generic", 4), ("transit", 6), ("recombination", 3), ("chain", 12)]
SIZES += [("generic", 7), ("dense", 11), ("mutation", 9)]
MATRICES = {f"{name}{size}": json.dumps(WORKLOADS[name](size)) for name, size in SIZES}
MATRICES |= {path.name: path for path in sorted([*EXAMPLES.glob("*.txt"), *EXAMPLES.glob("*.csv")])}
RULES = MATRICES.pop("kingman.txt")  # a family has one form only


def page(fragments):
    body = "\n\n".join(fragments)
    preamble = r"\documentclass{article}\usepackage{amsmath}\begin{document}"
    return f"{preamble}\n{body}\n\\end{{document}}"


@needs_tex
@pytest.mark.parametrize("name", MATRICES)
def test_every_form_compiles_and_fits(trimat, tmp_path, name):
    runs = [trimat("exp", MATRICES[name], "--form", form, "--format", "latex") for form in FORMS]
    runs += [trimat("theta", MATRICES[name], "--format", "latex", *x) for x in ([], ["--steps"])]
    assert runs[0].status == 0
    assert all(
        run.status == 0 or re.search("use the form sum|trimat apply", run.err) for run in runs
    )
    assert not any(re.search(r"[-+] +-|-\(-", run.out) for run in runs[:4])
    assert "Overfull" not in compiled(page(run.out for run in runs), tmp_path)


@needs_tex
def test_the_example_of_rules_compiles_and_fits(trimat, tmp_path):
    runs = [trimat(command, RULES, "--format", "latex") for command in ("exp", "theta")]
    assert [run.status for run in runs] == [0, 0]
    assert "Overfull" not in compiled(page(run.out for run in runs), tmp_path)


@needs_tex
@pytest.mark.parametrize(
    "arguments",
    [
        ["exp", "examples/chain.txt"],
        ["theta", "[1 0; 3 2]", "--steps"],
        ["exp", "[a b; c d]"],
        ["log", "[1 2 0; 3 4 1; 1 0 2]"],
        ["log", "[-2 0; sqrt(a) 1/3]", "--branch", "1"],
        ["power", "[0 a; 0 0]", "n"],
        ["apply", "[a 0; 1 a]", "f(x)*abs(b) + erf(x)"],
        ["exp", "examples/thorium.txt", "--time", "100", "--digits", "30"],
    ],
)
def test_a_standalone_document(trimat, tmp_path, arguments):
    run = trimat(*arguments, "--standalone")
    assert re.search("[BP] =\n|The matrix is", run.out)
    assert "Overfull" not in compiled(run.out, tmp_path)


@needs_tex
@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.ode")), ids=lambda path: path.name)
def test_solutions_compile_and_fit(trimat, tmp_path, path):
    assert "Overfull" not in compiled(trimat("solve", path, "--standalone").out, tmp_path)


@needs_tex
def test_names_stay_text(tmp_path):
    names = ["50%", "a&b", "#1", "_", "a__b", "{", "}}", r"\input{gone}", "$", "^^5c", "a b", "é中"]
    names += ["~", "\\", "x'", "a\nb", r"\alpha\def", "e", "P"]
    fragments = []
    for name in names:
        D = tm.decompose([[Symbol(name), 0], [1, 2]])
        fragments += [D.exp(t).latex(form) for form in FORMS] + [D.apply(Function(name)).latex()]
    assert r"\input" not in "".join(fragments)
    compiled(page(fragments), tmp_path)


@given(st.lists(st.text(min_size=1) | st.from_regex(r"[abk_12]{1,4}", fullmatch=True), unique=True))
def test_names_are_set_apart(names):
    codes = [box.code for box in symbol_table(names).values()]
    assert len(set(codes)) == len(names)
    assert all(c.isascii() or is_letter(c) for code in codes for c in code)


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("k1", "k_{1}"),
        ("k_12", "k_{12}"),
        ("ka", "k_{a}"),
        ("tau_m", r"\tau_{m}"),
        ("lambda", r"\lambda"),
        ("Tau_syn_in", r"\tau_{\mathrm{syn},\mathrm{in}}"),
        ("θ", r"\theta"),
        ("λ₁", r"\lambda_{1}"),
        ("b2_1", "b_{21}"),
        ("b12_1", "b_{12,1}"),
        ("dose", r"\mathit{dose}"),
    ],
)
def test_names_become_symbols(name, code):
    assert symbol_table([name])[name].code == code


def test_typography():
    chain = tm.decompose(workload("chain", 2)).exp(t).latex()
    assert r"\frac{k_{1}}{k_{2} - k_{1}} \, (e^{-k_{1} t} - e^{-k_{2} t})" in chain
    assert chain.index("pmatrix") < chain.index(r"k_{1} \neq k_{2}")
    assert r"e^{-t/\tau_{m}}" in tm.decompose("[-1/tau_m]").exp(t).latex()
    assert "\\frac{1}" not in tm.decompose(workload("chain", 8)).exp(t).latex()


def definitions(code):
    """The pairs (left, right) of a fragment, in the plain LaTeX that SymPy's parser takes."""
    rows = "\\\\".join(re.findall(r"\\begin\{align\*\}(.*?)\\end", code, re.DOTALL)).split("\\\\")
    pairs = []
    for row in (row.strip().rstrip(",.") for row in rows):
        if "&=" in row:
            pairs.append([side.strip() for side in row.split("&=")])
        elif row.strip().startswith("&\\quad"):
            pairs[-1][1] += row.strip()[1:]
    return pairs


def read(code):
    code = re.sub(r"\\quad|\{\}|\\bigg[lr]|\\left|\\right|\\,", " ", code)
    code = code.replace("[", "(").replace("]", ")").replace("\\times", "\\cdot")
    code = re.sub(r"(?<=[}a-eg-z])\s*\(", r" \\cdot (", code)  # or it reads k(a - b) as a call
    code = re.sub(r"\\(log|exp|cdot) \\cdot", r"\\\1", code)
    expr = parse_latex(code).subs(Symbol("e"), sympy.E)
    return expr.xreplace({s: Symbol(re.sub("[_{}]", "", s.name)) for s in expr.free_symbols})


def divided_difference(*points):
    if len(set(points)) == 1:
        return t ** (len(points) - 1) * exp(t * points[0]) / sympy.factorial(len(points) - 1)
    points = sorted(points, key=str)
    return (divided_difference(*points[1:]) - divided_difference(*points[:-1])) / (
        points[-1] - points[0]
    )


def renamed(B, **names):
    return B.xreplace(
        {s: Symbol(names.get(s.name, s.name.replace("_", ""))) for s in B.free_symbols}
    )


@pytest.mark.parametrize(
    ("B", "forms"),
    [
        (workload("chain", 5), FORMS),
        (renamed(workload("generic", 4)).extract([2, 0, 3, 1], [2, 0, 3, 1]), FORMS),
        (workload("recombination", 3), FORMS),
        (workload("dense", 5).T, FORMS),
        (renamed(workload("transit", 6), ka="a", ke="b", ktr="c"), ["sum", "divided"]),
    ],
    ids=["chain", "generic", "recombination", "dense", "transit"],
)
def test_what_is_printed_is_what_was_computed(B, forms):
    F = tm.decompose(B).exp(t)
    for form in forms:
        known = {}
        body, _, names = F.latex(form).partition("\nwhere\n")
        for left, right in definitions(names) + definitions(body):
            if left[0] != "f":
                *equal, right = right.split(" = ")
                value = read(right).replace(
                    lambda x: isinstance(x, AppliedUndef), lambda x: divided_difference(*x.args)
                )
                assert value.free_symbols <= {*known, *B.free_symbols, t}
                for name in map(read, [left, *equal]):
                    assert name not in known
                    known[name] = value.xreplace(known)
        assert_same(
            Matrix(*B.shape, lambda n, m, known=known: known.get(Symbol(f"P{n + 1}{m + 1}"), 0)),
            F.matrix(),
        )


def test_the_recursive_form_expands_nothing():
    code = tm.decompose(tm.generic(30)).exp(t).latex("recursive")
    assert code.count("&=") == 2 * 435 + 465 and len(code) < 1_000_000


def test_one_entry_in_the_recursive_form_defines_only_what_it_needs():
    code = tm.decompose(tm.generic(9)).exp(t).latex("recursive", entry=(4, 2))
    assert [left for left, _ in definitions(code)] == [
        f"{x}_{{{i}}}"
        for x, i in [("u", 43), ("u", 53), ("u", 54), ("w", 43), ("w", 54), ("w", 53), ("P", 53)]
    ]


@pytest.mark.parametrize("form", ["difference", "recursive"])
def test_a_form_that_does_not_apply_names_one_that_does(form):
    with pytest.raises(tm.DomainError, match="is repeated; use the form sum"):
        tm.decompose(workload("transit", 4)).exp(t).latex(form)


def test_previews():
    small, large = tm.decompose(workload("chain", 2)), tm.decompose(tm.generic(60))
    assert (
        "pmatrix" in small.exp(t)._repr_latex_() and r"\vartheta_{2}(1,1)" in small._repr_latex_()
    )
    assert "F[n, m] gives one entry" in large.exp(t)._repr_latex_()
    assert len(repr(large)) < 300 and len(repr(large.exp(t))) < 300
