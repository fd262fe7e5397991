"""The momenta of a graph's legs, in the user's names."""

from fiblang.family.graph import Leg, negated
from fiblang.family.model import Family
from fiblang.language.kinematics import vector_text


def leg_label(family: Family, leg: Leg) -> tuple[str, bool]:
    """The momentum of a leg, and whether it flows in. A declared name is preferred to a sum."""
    for name, momentum in family.declared_externals:
        if momentum in (leg.inflow, negated(leg.inflow)):
            return name, momentum == leg.inflow
    incoming = next(filter(None, leg.inflow)).numerator.leading_coefficient() > 0
    parts = leg.inflow if incoming else negated(leg.inflow)
    text = vector_text({(k,): part for k, part in enumerate(parts) if part}, family.externals)
    return text[1:-1] if text in family.externals and text.startswith("(") else text, incoming
