"""Whole projects as their authors published them, imported and compared with no edit."""

import gzip

import pytest
from peer_samples import compared
from support import changed, run_fib, saved, shared, slow

LOOPSCALLA = ("--rename", "lsclNum=num,lsclDen=den,lsclD=d")


def published(path):
    return shared(f"reference/files/{path}")


def imported(path, tmp_path):
    run = run_fib("import", published(path))
    assert run.status == 0, run.err
    return saved(tmp_path, "their.fam", run.out)


def spoilt(path, old, new, tmp_path):
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    return saved(tmp_path, "spoilt", changed(text, old, new))


@pytest.mark.parametrize(("name", "count"), [("box", 15), slow("triangle", 12), slow("sunrise", 18)])
def test_kira2file(name, count):
    folder = published(f"kira2file_line/{name}")
    assert compared(folder / "MIeta.fam", folder)["compared"] == count


@pytest.mark.parametrize(
    ("loops", "name", "differing"),
    [("1loop", "topology1", 0), slow("2loop", "topology2", 0), slow("2loop", "topology1", 280)],
)
def test_a_form_table_is_judged_like_the_table_of_fire_behind_it(tmp_path, loops, name, differing):
    """The last is wrong as published: it sets a sunrise to 0."""
    family = imported(f"form_loopscalla/{loops}/FCTopologies.m", tmp_path)
    folder, status = published(f"form_loopscalla/{loops}/{name}"), int(differing > 0)
    form = compared(family, folder / "fillStatements.frm", *LOOPSCALLA, status=status)
    fire = compared(family, folder, status=status)
    assert form["differing"] == fire["differing"] == differing
    assert form["compared"] >= fire["compared"] > 0


@pytest.mark.slow
def test_neatibps_identities(tmp_path):
    family, table = (
        imported("neatibp_dbox/kinematics.txt", tmp_path),
        published("neatibp_dbox/IBP_all.txt.gz"),
    )
    assert compared(family, table)["agree"]
    assert compared(family, spoilt(table, "2*(2*s - t)", "2*(2*s + t)", tmp_path), status=1)["differing"] == 1


@pytest.mark.slow
def test_feyncalcs_mappings(tmp_path):
    family = imported("feyncalc_ggh/completedTopos.m", tmp_path)
    mappings = published("feyncalc_ggh/integralMappings.m")
    assert compared(family, mappings)["compared"] == 182
    wrong = spoilt(mappings, "{0, 0, 1, 0, 0, 1, 0}", "{0, 0, 2, 0, 0, 1, 0}", tmp_path)
    assert [mismatch["place"] for mismatch in compared(family, wrong, status=1)["mismatches"]] == [
        f"{wrong}:3:3"
    ]


@pytest.mark.slow
def test_feyncalcs_tables(tmp_path):
    family = imported("feyncalc_ggh/toposLitHToGlGlAmp.m", tmp_path)
    assert compared(family, published("feyncalc_ggh/tablesLitHToGlGlAmp.m"))["compared"] == 7


@pytest.mark.slow
def test_a_published_table_that_drops_a_sector(tmp_path):
    """In one of its 12 families, it lacks two masters, such as a massive tadpole times a massless bubble."""
    family = imported("feyncalc_ggh/completedTopos.m", tmp_path)
    report = compared(family, published("feyncalc_ggh/Reduction-GlGl2H.m.gz"), status=1)
    targets = [mismatch["target"] for mismatch in report["mismatches"]]
    assert "fctopology2C(0,1,0,2,1,0,0)" in targets
    assert {target.partition("(")[0] for target in targets} == {"fctopology2C"}


@pytest.mark.slow
def test_a_basis_that_only_maps_into_others(tmp_path):
    report = compared(imported("litered2_hqet", tmp_path), published("litered2_hqet/HQET5"))
    assert (report["agree"], report["not_compared"]) == (True, 0)
