import io
import itertools
import json

import openpyxl
import pandas as pd
import pytest
from support import matrix

import trimat_sym as tm

TABLES = {
    "probabilities": [["0.721", "0.202", "0.077"], ["0", "0.581", "0.419"], ["0", "0", "1"]],
    "symbolic": [["-k1", "0", "0"], ["0.5*k1", "-k2 - 0.1", "0"], ["0", "k2", "-exp(-0.5*k3)"]],
}
NAMES = ["Gesund", "Früh", "Spät"]
each_table = pytest.mark.parametrize("rows", TABLES.values(), ids=TABLES)


def layouts(rows):
    """With and without names, and with the zero triangle written, empty or left out."""
    lower = rows[0][1] == "0"

    def kept(n, m):
        return m <= n if lower else m >= n

    empty = [[x if kept(n, m) else "" for m, x in enumerate(r)] for n, r in enumerate(rows)]
    for body in (rows, empty, [list(filter(None, row)) for row in empty]):
        named = [[name, *row] for name, row in zip(NAMES, body, strict=True)]
        yield body, False
        yield [NAMES, *body], True
        yield named, True
        for corner in ([""], ["state"], []):
            yield [[*corner, *NAMES], *named], True


@each_table
@pytest.mark.parametrize("separator", [",", ", ", ";", "\t", "   "])
def test_every_layout_gives_the_clean_result(rows, separator):
    wanted = matrix(rows)
    titles = [
        "",
        "# a, comment\n\n",
        "Yearly rates, from a trial\n",
        "Table 2: rates\n\n",
        "Rates:\n",
    ]
    for (cells, _), title, comma, quote in itertools.product(
        layouts(rows), titles, ".,", ["", '"']
    ):
        if comma == "," and "," in separator and not quote:
            continue
        lines = [[quote + x.replace(".", comma) + quote if x else "" for x in row] for row in cells]
        text = title + "\n".join(map(separator.join, lines)) + "\n\n"
        assert tm.read_matrix(text) == wanted, text


@each_table
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(trimat, tmp_path, rows, encoding, ending):
    path = tmp_path / "table.csv"
    path.write_bytes(ending.join(map(",".join, [NAMES, *rows])).encode(encoding))
    result = json.loads(trimat("power", path, 1, "--format", "json").out)
    assert result["states"] == NAMES
    assert (matrix(result["matrix"]) - matrix(rows)).expand().is_zero_matrix


def test_another_code_page(tmp_path):
    (tmp_path / "greek.txt").write_bytes("[λ]".encode("cp1253"))
    assert str(tm.read_matrix(tmp_path / "greek.txt", encoding="cp1253")[0]) == "λ"


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(x) if x.replace(".", "").isdigit() else x or None for x in row])
    book.save(file)
    return file.getvalue()


@each_table
def test_workbooks(tmp_path, rows):
    path = tmp_path / "table.xlsx"
    for cells, _ in list(layouts(rows))[:11]:
        if len(set(map(len, cells))) == 1:
            for margin in ([], [""]):
                path.write_bytes(workbook([["Yearly rates"], [], *(margin + row for row in cells)]))
                assert tm.read_matrix(path) == matrix(rows)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (workbook([["1", "=1-1"], ["2", "3"]]), "cell B1: this formula was never computed"),
        (workbook([["1"]])[:900], "cannot be read as .xlsx"),
    ],
    ids=["formula", "damaged"],
)
def test_bad_workbooks(tmp_path, data, message):
    (tmp_path / "table.xlsx").write_bytes(data)
    with pytest.raises(tm.InputError, match=message):
        tm.read_matrix(tmp_path / "table.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "from,Well,Dead\n1,0.9,0.1\n2,0,1",
        '"V1" "V2"\n"1" 0.9 0.1\n"2" 0 1',
        "     [,1] [,2]\n[1,]  0.9  0.1\n[2,]  0.0  1.0\n",
        "[0.9, 0.1]\n[  0,   1]\n",
        "2×2 UpperTriangular{Float64, Matrix{Float64}}:\n 0.9  0.1\n  ⋅   1.0",
        f"{0.9:.18e} {0.1:.18e}\n{0:.18e} {1:.18e}",
        r"\begin{tabular}{lcc}\toprule & A & B \\ \midrule A & .9 & .1 \\ B & 0 & 1 \\"
        r"\bottomrule\end{tabular}",
    ],
)
def test_what_other_programs_print(text):
    assert tm.read_matrix(text) == matrix([["0.9", "0.1"], [0, 1]])


def test_a_frame_is_matched_by_name():
    frame = pd.DataFrame([[2, 1], [4, 3]], ["A", "B"], ["B", "A"])
    assert tm.read_matrix(frame) == matrix([[1, 2], [3, 4]])
    with pytest.raises(tm.InputError, match="a column is named C"):
        tm.read_matrix(frame.set_axis(["B", "C"], axis=1))


def test_a_hidden_sheet_is_passed_over(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([1])
    book.create_sheet().append([2])
    book.worksheets[0].sheet_state, book.active = "hidden", 1
    book.save(tmp_path / "two.xlsx")
    assert tm.read_matrix(tmp_path / "two.xlsx")[0] == 2


def test_names_label_the_output(trimat):
    assert "F[B,A] = 3" in trimat("power", "A,B\n1,0\n1,2", 2, "--entry", "B,A").out


def test_columns_are_matched_to_rows_by_name():
    assert tm.read_matrix(",B,A\nA,2,1\nB,4,3") == matrix([[1, 2], [3, 4]])


@pytest.mark.parametrize(
    ("text", "option", "readings"),
    [
        ("a b c\nb d e\nc e f", "labels", {"both": "[d e; e f]", "none": "[a b c; b d e; c e f]"}),
        ("1,234\t0\n1\t2", "decimal", {"comma": "[1.234 0; 1 2]", "point": "[1234 0; 1 2]"}),
        ("1.000,5;0\n1;2", "decimal", {"comma": "[1000.5 0; 1 2]"}),
        ("1 -1,5 -2,5\n" * 3, "decimal", {"comma": "1 -1.5 -2.5\n" * 3, "point": "0 3 5\n" * 3}),
        ("a,b\nc,0\nd,e", "labels", {"row": "[c 0; d e]"}),
        ("b11,0,0\nb21,b22,0", "labels", {"column": "[0 0; b22 0]"}),
        ("decay chain matrix\nA k 0\nB 1 2", "labels", {"column": "[k 0; 1 2]"}),
    ],
)
def test_two_readings_are_not_guessed(text, option, readings):
    with pytest.raises(tm.InputError, match=f'{option}="'):
        tm.read_matrix(text)
    for choice, wanted in readings.items():
        assert tm.read_matrix(text, **{option: choice}) == tm.read_matrix(wanted)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,0,0\n2,3,0\n,4,5", "line 3, column 1: only the zero triangle may be left empty"),
        ("1\t\t\n\t2\t3\n4\t5\t6", "only the zero triangle"),
        ("1,0,0\n2,0\n1,2,3", "row 2 has 2"),
        ("beta,0\nb,c,0\nd,e,f", "differ in length"),
        ("1,0\n#N/A,2", "#N/A is a date or a missing value"),
        ("1,0\n2-Jan,2", "a date"),
        ("1,0\n(0.5),2", "negative number"),
        ("Well,1,0,1\nDead,1,2,3\nTotal,2,2,4", "remove the totals"),
        ('1,0\n"2\n",3', "must end in its own line"),
        ("Well,Sick,Dead\n0.9,0.1,0\n0,0.8,0.2", "a row is missing"),
        ("A,B,C\n-k1,0,0\nk1,-k2,0", "a row is missing"),
        ("Well,0.9,0.1\nSick,0,0.8\nDead,0,0", "a column is missing"),
        ("0.9,0.1,0\n0,0.8,0.2", "it is 2 by 3$"),
        (",c,a\nA,1,0\nB,1,2", "a column is named c"),
        ("%%MatrixMarket matrix\n2 2 2\n1 1 5\n2 1 3", "Matrix Market"),
        ("A,B\n1,0\n########,2", "missing value"),
        ("1,0\n0.9 (0.02),2", "an uncertainty"),
        ("1,0\n1.5×10-3,2", "one number or a product"),
        ("1,0\n1.5x10^-3,2", "one number or a product"),
        ("   1.0e+03 *\n1 0\n1 2", "common factor"),
        ("1,0\nNA,2", "NA is not"),
        (",A,B\nA,1,0\nC,1,2", "a column is named B, but no row is"),
        (",A,A\nA,1,0\nA,1,2", "2 different names"),
        ("1,0\n1 000,2", "expected an operator"),
    ],
)
def test_faults_are_not_read_over(text, message):
    with pytest.raises(tm.InputError, match=message):
        tm.read_matrix(text)
