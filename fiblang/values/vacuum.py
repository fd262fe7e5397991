"""A vacuum diagram with one massive line is a massless propagator with one loop less (arXiv:2201.11637)."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import acb

from fiblang.algebra.exact.rational import RationalFunction
from fiblang.family.integrals import Integral
from fiblang.values.diagrams import Diagram, Embedding, rerouted, weighted
from fiblang.values.ode.system import number
from fiblang.values.steps import Known, Request, Term, value_of


def has_one_mass(diagram: Diagram) -> bool:
    return (
        not diagram.gram and sum(bool(line.mass) for line in diagram.lines) == 1 and not diagram.family.cuts
    )


@dataclass(frozen=True)
class Vacuum:
    """For each integral: d/2, the massive line's index, the sum of all, and the propagator at q^2 = -1."""

    loops: int
    mass: RationalFunction
    integrals: Sequence[tuple[RationalFunction, int, int, Term]]

    def values(self, eps: Fraction, known: Known) -> list[acb]:
        mass, found = number(self.mass, eps), []
        # A negative mass squared lies below the cut.
        logarithm = mass.log().conjugate() if mass.imag.is_zero() else mass.log()
        for half_d, index, total, propagator in self.integrals:
            half, excess = number(half_d, eps), number(total - self.loops * half_d, eps)
            gammas = excess.gamma() * (index - excess).gamma() * acb(index).rgamma() * half.rgamma()
            found.append(gammas * (-excess * logarithm).exp() * value_of([propagator], eps, known))
        return found


def vacuum(diagram: Diagram, integrals: Sequence[Integral], request: Request) -> Vacuum:
    field, lines = diagram.field, diagram.lines
    [massive] = (number for number, line in enumerate(lines) if line.mass)
    gram = ((-field.one,),)
    rest = [
        None
        if number == massive
        else weighted(momentum[1:], (field.constant(momentum[0]),), field.zero, gram)
        for number, momentum in enumerate(rerouted(lines, [lines[massive]]))
    ]
    inner, found = Embedding(diagram, diagram.loops - 1, rest, gram), []
    for integral in integrals:
        factor, image = inner.image(integral)
        keys = (request(inner.diagram, image),) if diagram.loops > 1 else ()
        half_d = diagram.half_d + (integral.dimension - 4) // 2
        found.append((half_d, integral.indices[massive], sum(integral.indices), Term(factor, keys)))
    return Vacuum(diagram.loops, lines[massive].mass, found)
