"""Notebooks, against the same families written as .fam text."""

import pytest
from import_support import TRIANGLE, assert_family, assert_refused, imported


def row(*parts):
    words = (part if "Box[" in part else f'"{part}"' for part in parts)
    return "RowBox[{" + ", ".join(words) + "}]"


def cell(boxes, style='"Input"'):
    return f'Cell[BoxData[{boxes}], {style}, CellLabel->"In[1]:="]'


def notebook(*cells):
    return "(* A header *)\nNotebook[{\n" + ",\n".join(cells) + "\n}, WindowSize->{1, 2}]\n(* Cache *)"


def square(*parts):
    return f'SuperscriptBox[{row(*parts)}, "2"]'


FIRE = r"""Cell["\<\
Internal = {k}; External = {p, q};
Propagators = {k^2 - mass, (k + p)^2, (k - q)^2};
Replacements = {p^2 -> 0, q^2 \[Rule] 0, p q -> half};\
\>", "Code"]"""
MASS = cell(row("mass", "=", square("m")))
HALF = cell(row("half", "=", f"FractionBox[{row('3', 's', '-', 's')}, {row('2', ' ', '2')}]"))
SPOILING = row("mass", "=", "0")


@pytest.mark.parametrize(
    "other",
    [
        cell(SPOILING, '"Output"'),
        cell(SPOILING, '"Input", Evaluatable->False'),
        'Cell["mass = 0 ] \\" [", "Text"]',
        f'Cell[TextData[{{"See ", {cell(SPOILING)}}}], "Text"]',
        cell(row("(*", SPOILING, row("(*", "[", "*)"), "*)")),
        cell(row("picture", "=", 'GraphicsBox[{LineBox[CompressedData["' + "Ab+/" * 10**5 + '"]]}]')),
        cell(row("Print", "[", "1")),
        cell(row("x", "=", "1", "+")),
        cell(row("x", "\\[Element]", "Reals")),
        cell(row("<<", row("tools", "/", "FIRE6", ".", "m"))),
    ],
    ids=range(10),
)
def test_cells_that_leave_the_family(tmp_path, other):
    group = f"Cell[CellGroupData[{{\n{MASS}, {other}, {HALF}}}, Open  ]]"
    assert_family(imported(tmp_path, "tri.nb", notebook(group, FIRE)))


def test_subscripts_and_named_letters(tmp_path):
    mass = cell(row("mass", "=", 'StyleBox[SubsuperscriptBox["\\[Mu]", "1", "2"], FontSize->9]'))
    assert_family(
        imported(tmp_path, "tri.nb", notebook(mass, HALF, FIRE)),
        TRIANGLE.replace("m^", "μ_1^").replace("m, s", "μ_1, s"),
    )


def test_amflow(tmp_path):
    settings = {
        "Family": "tri",
        "Loop": "{k}",
        "Leg": "{p, q}",
        "Replacement": row("{", square("p"), "\\[Rule]", "0", ",", "q q -> 0, p q -> s/2", "}"),
        "Propagator": row("{", "k^2 - m^2,", "\\n", square("k", "+", "p"), ",", square("k", "-", "q"), "}"),
    }
    rows = [row("AMFlowInfo", "[", f'\\"\\<{key}\\>\\"', "]", "=", value) for key, value in settings.items()]
    boxes = "{" + ', "\\[IndentingNewLine]", '.join(rows) + "}"
    assert_family(imported(tmp_path, "tri.nb", notebook(cell(boxes))))


@pytest.mark.parametrize(
    ("boxes", "words"),
    [
        (row("mass", "=", 'OverscriptBox["m", "_"]'), "OverscriptBox"),
        (row("mass", "=", "m", "\\[CircleTimes]", "m"), "cannot be followed"),
        (row("mass", "=", "(", "m"), "cannot be followed"),
        (row("NewDsBasis", "[", "b"), "no complete expression"),
        (row("<<", "masses.m"), "loaded here"),
        ('RowBox[{"mass"}]]], 7', "damaged"),
    ],
)
def test_refused_at_the_line_of_the_notebook(tmp_path, boxes, words):
    cells = ['Cell["Two\nlines", "Text"]', HALF, cell(boxes), FIRE]
    assert_refused(tmp_path, "tri.nb", notebook(*cells), 6, words)
