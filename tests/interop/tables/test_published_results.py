"""Results that users of LiteRed, Kira and FIRE published, as they are and with one coefficient changed."""

import gzip
import re
import shutil

import pytest
from peer_samples import compared
from support import case, case_text, changed, run_fib, saved, shared, slow

ASY_1, ASY_2 = "asyR1prop2Ltopo01310X11111N1", "asyR2prop2Ltopo13311X01201N1"
HQET = "litered2_hqet/HQET"


RESULTS = [
    ("litered2_triangle/triangle", "", "jRules[triangle, 1, 1, 1]"),
    ("litered1_loop2/loop2", "", "jRules[loop2, 1, 1, 1, 1, 1]"),
    slow(f"{HQET}1", "", "jRules[HQET1, 1, 1, 1, 1, 1, 1, 1, 1, 0]"),
    slow(f"{HQET}2", "", "jRules[HQET2, 1, 1, 1, 1, 1, 1, 1, 1, 0]"),
    slow(f"{HQET}3", "", "jRules[HQET3, 1, 1, 1, 1, 1, 1, 1, 1, 0]"),
    slow(f"{HQET}4", "", "jRules[HQET4, 1, 1, 1, 1, 1, 1, 1, 1, 0]"),
    slow("kira_asyR1", f"run/results/{ASY_1}/kira_{ASY_1}.m.gz", ""),
    slow("kira_dbox_modp", "results/DB/numerics_2147483647_0.m.gz", ""),
    ("fire_box", "box.tables", ""),
    ("fire_box", "boxs.tables", ""),
    ("fire_doublebox", "db_storage.tables", ""),
    slow("fire_doublebox", "preferred_rules.tables", ""),
    ("fire_doublebox", "prime.tables", ""),
    slow("fire_asyR2", f"{ASY_2}.tables", ""),
]


def family_of(folder, tmp_path):
    """Imported with no edit, except for FIRE, whose tables come without their family."""
    if folder.startswith("fire"):
        return saved(tmp_path, "their.fam", case_text(case(folder)))
    run = run_fib("import", shared(f"reference/files/{folder}"))
    assert run.status == 0, run.err
    return saved(tmp_path, "their.fam", run.out)


def double_a_coefficient(path):
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    before = re.search(r'[:-]>[^j]*?(?=j\[)|,"|\]\*(?=\()|\], (?=\d)', text)
    saved(path.parent, path.name, f"{text[: before.end()]}2*{text[before.end() :]}")


@pytest.mark.parametrize(("folder", "result", "rules"), RESULTS)
def test_agrees_until_a_coefficient_is_changed(tmp_path, folder, result, rules):
    family = family_of(folder, tmp_path)
    copy = shutil.copytree(
        shared(f"reference/files/{folder}"), tmp_path / "copy", copy_function=shutil.copyfile
    )
    assert compared(family, copy / result)["agree"]
    double_a_coefficient(copy / (result or rules))
    report = compared(family, copy / result, status=1)
    assert report["cause"] is None
    assert {mismatch["place"].rsplit(":", 2)[0] for mismatch in report["mismatches"]} == {
        str(copy / (result or rules))
    }
    assert report["mismatches"][0]["coefficients_of"]


def test_a_basis_that_only_maps_into_others_is_not_agreement(tmp_path):
    report = compared(family_of(f"{HQET}5", tmp_path), shared(f"reference/files/{HQET}5"), status=3)
    assert (report["agree"], report["compared"], report["not_compared"]) == (False, 0, 16)


def test_the_order_of_the_double_box_is_found(tmp_path):
    text = changed(
        case_text(case("fire_doublebox")), "-k1^2\n-(k1+p1+p2)^2\n-k2^2", "-k2^2\n-k1^2\n-(k1+p1+p2)^2"
    )
    family, table = (
        saved(tmp_path, "dbox.fam", text),
        shared("reference/files/fire_doublebox/preferred_rules.tables"),
    )
    cause = compared(family, table, status=1)["cause"]
    assert cause["options"][0] == "--order"
    assert compared(family, table, "--order", "2,3,1,4,5,6,7,8,9")["agree"]
