"""The box as text, and what of a family must not depend on how it was typed."""

from support import changed, family_path

from fiblang.language.loader import parse_family

BOX = family_path("box").read_text()


def edited(old, new):
    return parse_family(changed(BOX, old, new), "box.fam")


def meaning(family):
    lines = [(line.products, line.constant, line.role) for line in family.lines]
    return family.field, family.gram, lines, [(master.name, master.terms) for master in family.masters]
