"""Lists of rules against the box and the bubble. The expected values are those of peer_samples."""

import gzip
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from peer_samples import BOX, BOX_RULES, compared
from support import changed, family, family_path, run_fib, same, saved


def test_right_rules_agree(tmp_path):
    report = compared(BOX, saved(tmp_path, "box.m", BOX_RULES))
    assert (report["agree"], report["compared"], report["mismatches"]) == (True, 4, [])
    assert same(report["bases"]["I(0,1,0,2)"]["I(0,1,0,1)"], "(d - 3)/t", family("box").field)


@pytest.mark.parametrize("route", ["ibp", "recurrence", pytest.param("intersection", marks=pytest.mark.slow)])
def test_the_named_route_judges(tmp_path, route):
    assert compared(BOX, saved(tmp_path, "box.m", BOX_RULES), "--route", route)["route"] == route


def test_a_left_side_may_be_held(tmp_path):
    rule = "{HoldPattern[j[b,1,0,2,0]] :> (d - 3)/s j[b,1,0,1,0]}"
    assert compared(BOX, saved(tmp_path, "box.m", rule))["compared"] == 1


@pytest.mark.parametrize(("factor", "status"), [(1, 0), (2, 1)])
def test_modulo_a_small_prime_random_points_on_a_pole_are_passed_over(tmp_path, factor, status):
    """An integration-by-parts identity of the one-mass bubble, at eps = 3. It has a pole at s = m2."""
    path = saved(tmp_path, "b.m", f"j[b,2,1] -> {factor} (5 j[b,1,1] + j[b,2,0])/(m2 - s)")
    run = run_fib("compare", family_path("bubble"), path, "--at", "eps=3", "--modulus", "101")
    assert run.status == status


@pytest.mark.parametrize(("index", "factor", "status"), [(0, 1, 0), (0, 2, 1), (-1, 1, 2)])
def test_further_lines_of_theirs_count_only_with_an_index(tmp_path, index, factor, status):
    rule = f"j[b,1,0,2,0,{index}] -> {factor} (d - 3)/s j[b,1,0,1,0,0]"
    assert run_fib("compare", BOX, saved(tmp_path, "box.m", rule)).status == status


def test_check_confirms_our_side(tmp_path):
    report = compared(BOX, saved(tmp_path, "box.m", BOX_RULES), "--route", "ibp", "--check")
    assert report["checked_by"] == "recurrence"


def test_a_changed_coefficient_is_named_and_corrected(tmp_path):
    path = saved(
        tmp_path, "box.m", changed(BOX_RULES, "((d - 5)*j[b, 1, 1, 1, 1])", "((d - 7)*j[b, 1, 1, 1, 1])")
    )
    report = compared(BOX, path, status=1)
    [mismatch] = report["mismatches"]
    assert (report["differing"], report["cause"]) == (1, None)
    assert (mismatch["place"], mismatch["target"]) == (f"{path}:2:2", "I(2,1,1,1)")
    assert mismatch["coefficients_of"] == ["I(1,1,1,1)"]
    assert same(mismatch["theirs"], "(d - 7)/s", family("box").field)
    assert same(mismatch["ours"], "(d - 5)/s", family("box").field)
    assert "in I(2,1,1,1), the coefficient of I(1,1,1,1) differs" in run_fib("compare", BOX, path).out


@pytest.mark.parametrize(
    ("rule", "finding"),
    [
        ("j[b,2,1,1,1] -> (d-5)/s*j[b,1,1,1,1]", "a term is missing"),
        ("j[b,2,1,1,1] -> j[b,1,1,1,1] + j[b,0,1,0,1]", "the coefficients of I(1,1,1,1), I(0,1,0,1) differ"),
        ("j[b,1,1,1,1] -> 2*j[b,1,1,1,1]", "the coefficient of I(1,1,1,1) differs"),
        ("j[b,1,1,1,1] -> (1 + Sqrt[s])*j[b,1,1,1,1]", "the coefficient of I(1,1,1,1) differs"),
        ("j[b,1,1,1,1] -> (1 + 10^-40)*j[b,1,1,1,1]", "the coefficient of I(1,1,1,1) differs"),
    ],
)
def test_other_faults(tmp_path, rule, finding):
    run = run_fib("compare", BOX, saved(tmp_path, "box.m", rule))
    assert run.status == 1
    assert finding in run.out


def test_masters_that_we_identify_may_stay_apart(tmp_path):
    """The three tadpoles of the equal-mass sunrise are one integral."""
    rules = "j[s,2,1,0] -> (2-d)/(2*m2)*(3*j[s,1,0,1] - 2*j[s,0,1,1])"
    report = compared(family_path("sunrise"), saved(tmp_path, "sunrise.m", rules))
    assert len({master for row in report["bases"].values() for master in row}) == 1


def with_lines(order):
    def reordered(match):
        indices = match[1].split(", ")
        return f"j[b, {', '.join(indices[line] for line in order)}]"

    return re.sub(r"j\[b, ([-\d, ]+)\]", reordered, BOX_RULES)


def with_symbols(**values):
    return re.sub(r"\b[std]\b", lambda match: values.get(match[0], match[0]), BOX_RULES)


CONVENTIONS = {
    "sign": (with_symbols(s="(-s)", t="(-t)"), ["--flip", "all"], "opposite sign"),
    "name": (with_symbols(s="S"), ["--rename", "S=s"], "their symbol S is our s"),
    "two names": (with_symbols(s="y", t="x"), ["--rename", "x=t,y=s"], "their symbol y is our s"),
    "dimension": (with_symbols(d="n"), ["--rename", "n=d"], "their symbol n is our d"),
    "square": (with_symbols(s="(Q^2)"), ["--rename", "Q^2=s"], "their symbol Q^2 is our s"),
    "label": (with_symbols(s="m[1]"), ["--rename", "m[1]=s"], "their symbol m[1] is our s"),
    "one": (with_symbols(t="1"), ["--at", "t=1"], "t is set to 1"),
    "order": (with_lines([1, 0, 2, 3]), ["--order", "2,1,3,4"], "another order"),
    "order and one": (with_lines([1, 0, 2, 3]).replace("/s", "").replace("*s", ""), None, "another order"),
}


@pytest.mark.parametrize("name", CONVENTIONS)
def test_usual_causes_are_recognised_and_can_be_declared(tmp_path, name):
    rules, options, words = CONVENTIONS[name]
    path = saved(tmp_path, "box.m", rules)
    cause = compared(BOX, path, status=1)["cause"]
    assert cause["agreeing"] == 4
    assert words in run_fib("compare", BOX, path).out
    assert compared(BOX, path, *cause["options"])["agree"]
    assert options is None or compared(BOX, path, *options)["agree"]


def test_a_cause_does_not_hide_a_wrong_coefficient(tmp_path):
    path = saved(tmp_path, "box.m", changed(with_symbols(s="S"), "-4*", "-8*"))
    assert compared(BOX, path, status=1)["cause"] == {"options": ["--rename", "S=s"], "agreeing": 3}
    assert compared(BOX, path, "--rename", "S=s", status=1)["differing"] == 1


@settings(max_examples=8)
@given(st.permutations(range(4)), st.sets(st.integers(0, 3), min_size=1))
def test_any_order_and_signs_can_be_declared(tmp_path_factory, order, flipped):
    def signed(match):
        indices = match[1].split(", ")
        return f"({(-1) ** sum(int(indices[order.index(line)]) for line in flipped)}*{match[0]})"

    path = saved(
        tmp_path_factory.mktemp("box"), "box.m", re.sub(r"j\[b, ([-\d, ]+)\]", signed, with_lines(order))
    )
    lists = [",".join(str(line + 1) for line in lines) for lines in (order, flipped)]
    assert compared(BOX, path, "--order", lists[0], "--flip", lists[1])["agree"]


SPELLINGS = {
    "utf-16": lambda text: text.encode("utf-16"),
    "mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "CR and tabs": lambda text: text.replace("\n", "\r").replace(" ", "\t"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "pasted": lambda text: text.replace("->", "→").replace("-", "−").replace("/t,", "*t/t²,"),
    "trailing comma": lambda text: text.replace("0}", "0,}"),
    "implicit products": lambda text: re.sub(r"(?<=[\w)])\*(?=[\w(])", " ", text),
    "epsilon": lambda text: re.sub(r"\bd\b", r"(4 - 2 \\[Epsilon])", text),
    "ep": lambda text: re.sub(r"\bd\b", "(4-2ep)", text),
    "FeynHelpers": lambda text: re.sub(r"j\[b, (.*?)\]", r'GLI["b", {\1}]', re.sub(r"\bd\b", "D", text)),
    "kira2math": lambda text: text.replace("j[b, ", "b[").replace("-> ", "-> \n + ").replace(",\n", "\n,\n"),
    "Save": lambda text: text.replace("{j", "rules = {j").replace("}\n", "};\n"),
    "printed": lambda text: "Out[3]= " + text.replace(",\n", ",\n \n>    ").replace(" + ", " + \n \n>     "),
    "one a line": lambda text: text.replace("{", "").replace("}", "").replace(",\n", "\n"),
    "contexts": lambda text: text.replace("j[b", "LiteRed`j[Global`b"),
    "broken number": lambda text: text.replace("-4*", "-40\\\n00/1000*"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_files_as_people_save_them(tmp_path, name):
    assert compared(BOX, saved(tmp_path, "box.m", SPELLINGS[name](BOX_RULES)))["compared"] == 4
    wrong = SPELLINGS[name](changed(BOX_RULES, "(d - 6)", "(d - 8)"))
    assert compared(BOX, saved(tmp_path, "box.m", wrong), status=1)["differing"] == 1


def test_a_single_expression(tmp_path):
    path = saved(tmp_path, "one.m", "(-3 + d) j[b, 1, 0, 1, 0]/\n  s")
    assert compared(BOX, path, "--target", "j[b,1,0,2,0]")["compared"] == 1
    assert compared(BOX, path, "--target", "1,0,3,0", status=1)["differing"] == 1
    noted = saved(tmp_path, "noted.m", "(* IBPReduce[j[b, 1, 0, 2, 0]] *)\n" + path.read_text())
    assert compared(BOX, noted)["compared"] == 1
    session = "In[1]:= IBPReduce[j[b,1,0,2,0]]\n\nOut[1]= (d-3)*j[b,1,0,1,0]/s\n"
    assert compared(BOX, saved(tmp_path, "session.txt", session))["compared"] == 1


@pytest.mark.parametrize(
    "options",
    [[], ["--at", "s=1"], ["--at", "s=-2,t=-3,eps=1/5", "--modulus", "101"], ["--modulus", "1000003"]],
)
def test_our_own_output_is_read_back(tmp_path, options):
    targets = ["2,1,1,1", "I[6](1,1,1,1)", "sqrt(s)*I(1,2,1,-1) + I(0,1,0,1)"]
    text = run_fib("reduce", BOX, *targets, *options, "--format", "mathematica").out
    assert compared(BOX, saved(tmp_path, "own.m", text))["compared"] == 3
    assert compared(BOX, saved(tmp_path, "own.m", changed(text, "*e3", "*2*e3")), status=1)["differing"] == 1


def test_names_that_mathematica_reserves_are_read_back(tmp_path):
    text = re.sub(r"\bs\b", "E", re.sub(r"\bt\b", "D", BOX.read_text()))
    path = saved(tmp_path, "box.fam", text)
    rules = run_fib("reduce", path, "2,1,1,1", "--format", "mathematica").out
    assert compared(path, saved(tmp_path, "own.m", rules))["agree"]


@pytest.mark.parametrize(
    ("text", "options", "status", "words"),
    [
        ("", [], 2, "nothing is compared"),
        ("{}", [], 2, "nothing is compared"),
        ("{j[b,1,1,1,1] -> j[b,1,1,1,1]}", [], 3, "nothing was compared"),
        ("{j[b,1,1,1,1] -> j[c,1,1,1,1]}", [], 3, "1 rule involving another family"),
        ("j[b,1,1,1,1]/s", [], 2, "--target"),
        (BOX_RULES[:80], [], 2, "never closed"),
        ("{j[b,1,1,1,99999999999] -> 0}", [], 2, "past the limit"),
        ("{j[b[5],1,1,1,1] -> j[b,1,1,1,1]}", [], 2, "is odd"),
        ("{j[b,1,1,1] -> 0}", [], 2, "3 indices, but the family box has 4"),
        ("{j[b,2,1,1,1] -> x*y*z*w*j[b,1,1,1,1]}", [], 2, "--rename w="),
        ("{j[b,2,1,1,1] -> j[b,1,1,1,1]/(s - s)}", [], 2, "divides by zero"),
        ("{j[b,2,1,1,1] -> 1 + j[b,1,1,1,1]}", [], 2, "no integral"),
        ("{j[b,2,1,1,1] -> j[b,1,1,1,1] j[b,1,0,1,0]}", [], 2, "multiplied"),
        ("{j[b,2,1,1,1] -> (s+t+d)^99999*j[b,1,1,1,1]}", [], 2, "too large"),
        ('{j[b,2,1,1,1] -> Run["touch x"]*j[b,1,1,1,1]}', [], 2, "Run[...] cannot stand"),
        ("{j[b,2,1,1,1] -> " + "1/(1+" * 2000 + "s" + ")" * 2000 + "*j[b,1,1,1,1]}", [], 2, "too deeply"),
        ("{a[1,1,0,0] -> 0, c[1,1,0,0] -> 0}", [], 2, "--name"),
        (BOX_RULES, ["--order", "1,1,2,3"], 2, "distinct lines"),
        (BOX_RULES, ["--flip", "5"], 2, "from 1 to 4"),
        (BOX_RULES, ["--rename", "s"], 2, "name=value"),
        (BOX_RULES, ["--rename", "s=u"], 2, "--rename s=u"),
        (BOX_RULES, ["--at", "s=0"], 3, "singular"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input(tmp_path, text, options, status, words):
    run = run_fib("compare", BOX, saved(tmp_path, "box.m", text), *options)
    assert run.status == status, run.out + run.err
    assert words in run.err
