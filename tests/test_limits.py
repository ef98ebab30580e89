import json

import pytest
from support import WORKLOADS

import trimat_sym as tm


@pytest.mark.parametrize(
    ("text", "variable"),
    [
        ("[9**9**9]", "EXPONENT"),
        ("[1e999999999]", "DIGITS"),
        ("[(a+b+c+d)**100000]", "EXPONENT"),
        ("[(a+b+c+d)**9000 + 1]", "TERMS"),
        ("[exp(10^9*log(9))]", "DIGITS"),
        ("[" + "(" * 10_000 + "1" + ")" * 10_000 + "]", "DEPTH"),
        ("1,0\n1," + "(" * 10_000, "DEPTH"),
        (r"\begin{pmatrix}" + "{" * 10_000 + r"\end{pmatrix}", "DEPTH"),
        ('{"matrix": ' + "[" * 100_000, "DEPTH"),
        ("1\n" * 20_000, "DIMENSION"),
        (json.dumps(WORKLOADS["generic"](40)), "RESULT"),
    ],
    ids=lambda x: x[:20],
)
def test_the_impossible_is_refused(trimat, text, variable):
    run = trimat("exp", text)
    assert run.status == 2 and f"Set TRIMAT_MAX_{variable}" in run.err
    assert variable != "RESULT" or "--form recursive" in run.err


def test_ten_thousand_square_brackets():
    with pytest.raises(tm.InputError, match="nested too deeply"):
        tm.read_matrix("[" * 10_000 + "]" * 10_000)


def test_a_huge_file_is_not_read(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(2**30)
    with pytest.raises(tm.LimitError, match="TRIMAT_MAX_BYTES"):
        tm.read_matrix(tmp_path / "huge.csv")


def test_a_limit_can_be_raised(monkeypatch):
    monkeypatch.setenv("TRIMAT_MAX_EXPONENT", "1e6")
    assert tm.read_matrix("[a^100000]")[0].exp == 100_000


@pytest.mark.parametrize("format", ["text", "json", "latex"])
def test_long_integers_print(trimat, format):
    run = trimat("power", "[7]", 9000, "--format", format)
    assert run.status == 0 and len(run.out) > 7600
    assert format == "latex" or tm.read_matrix(run.out)[0] == 7**9000
