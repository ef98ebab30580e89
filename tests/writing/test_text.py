import json
import re

import pytest
from hypothesis import given
from printed_pages import read_page
from support import (
    IRRATIONAL,
    RATIONALS,
    SYMBOLIC,
    WORKLOADS,
    assert_same,
    expression,
    t,
    triangular,
    workload,
)

import trimat_sym as tm
from trimat_sym.writing.json import Strings


@pytest.mark.parametrize("form", ["sum", "difference", "recursive", "divided"])
@pytest.mark.parametrize(
    ("name", "size"), [("chain", 12), ("generic", 7), ("dense", 14), ("recombination", 4)]
)
def test_text_fits_80_columns(trimat, name, size, form):
    run = trimat("exp", json.dumps(WORKLOADS[name](size)), "--form", form)
    assert run.status == 0 and max(map(len, run.out.splitlines())) <= 80
    assert not re.search(r"[-+] +-|-\(-", run.out)


@pytest.mark.parametrize("form", ["sum", "difference"])
@pytest.mark.parametrize(
    ("name", "size"), [("chain", 10), ("generic", 6), ("dense", 30), ("mutation", 16)]
)
def test_broken_lines_keep_the_value(trimat, name, size, form):
    out = trimat(
        "exp", json.dumps(WORKLOADS[name](size)), "--form", form, "--entry", f"{size},1"
    ).out
    page = read_page(out)
    (entry,) = map(page.spelled_out, page.entries.values())
    assert_same(entry, tm.decompose(workload(name, size)).exp(t)[-1, 0])


@given(triangular(RATIONALS, 3) | triangular(SYMBOLIC, 3) | triangular(IRRATIONAL, 3))
def test_one_line_keeps_the_value(B):
    for f in ("exp(t*x)", "(x + 9)**(-1/3)", "log(x + 9)"):
        F = tm.funm(B, f)
        assert_same(F.applyfunc(lambda entry: expression(Strings()(entry))), F)


def test_steps_show_the_rule_the_values_and_the_result(trimat):
    out = trimat("theta", "[1 0; 3 5]", "--steps").out
    assert "theta_2(1,1) = b[2,1]*theta_1(1,1)/(b[1,1] - b[2,2]) = 3*1/(1 - 5) = -3/4" in out
    assert "theta_2(2,1) = -theta_2(1,1) = -(-3/4) = 3/4" in out


def test_an_integer_past_pythons_printing_limit(trimat):
    (entry,) = json.loads(trimat("power", "[10]", 5000, "--format", "json").out)["matrix"][0]
    assert entry == "1" + "0" * 5000
    assert trimat("power", "[7]", 9000).status == 0


def test_a_list_of_zeros_says_that_all_entries_are_zero(trimat):
    leaking = "[-a-k 1 0 0 0; a -1-b 1 0 0; 0 b -2 1 0; 0 0 1 -2 1; 0 0 0 1 -1]"
    assert "; all its entries are 0." in trimat("exp", leaking, "--at", "t=oo").out
    zero, identity = (tm.decompose([[0] * 13] * 13).power(p).write() for p in (1, 0))
    assert "; all its entries are 0." in zero and "not listed" not in zero
    assert "; entries that are not listed are 0." in identity
    assert tm.read_matrix(zero).tolist() == [[0] * 13] * 13
