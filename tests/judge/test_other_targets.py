"""No answer, be it a value or a refusal, depends on which other targets the job has."""

import random
from fractions import Fraction

import pytest
from judge_kinds import CUT_KINDS, LIGHT_LIKE_KINDS, products, seeded
from judge_verdicts import ROUTES, spelt

import fiblang

AT = "m2=3,M2=7,s=11,t=-5,eps=3/17"
CUT_TADPOLE = """
family cut_tadpole
loops l
externals p, q
invariants m2, M2, s, t
kinematics { p^2 = 0, q^2 = t, p*q = s }
propagators { cut m2 - l^2, m2 - (l + p)^2, -(l + q)^2 }
"""


def wild_family(rng, loops):
    """Cut, linear and light-like lines whose integrals need not exist. Gives the text and the lines."""
    momenta = ["l", "-l", "l + p", "l - p", "l + q", "l + p + q"]
    carriers = ["l"]
    if "k" in loops:
        momenta, carriers = ["l", "l + p", "l - q", "k", "-k", "k + p", "k - l"], ["l", "k", "(k - l)"]

    def quadratic(momentum):
        return f"{rng.choice(['0', 'm2', 'm2', 'M2'])} - ({momentum})^2"

    def linear():
        return (
            f"{rng.choice(['0', '0', 'm2'])} {rng.choice('+-')} 2*{rng.choice(carriers)}*{rng.choice('pq')}"
        )

    lines = [quadratic(loop) for loop in loops]
    lines += [
        linear() if rng.random() < 0.4 else quadratic(rng.choice(momenta)) for _ in range(rng.randint(2, 3))
    ]
    lines = list(dict.fromkeys(lines))
    for place in rng.sample(range(len(lines)), rng.choice([0, 1, 1, 2])) if len(lines) > 1 else ():
        lines[place] = "cut " + lines[place]
    p2, q2, pq = rng.choice(["0", "0", "m2", "s"]), rng.choice(["0", "t"]), rng.choice(["s", "s", "0"])
    text = (
        f"family wild\nloops {', '.join(loops)}\nexternals p, q\ninvariants m2, M2, s, t\n"
        f"kinematics {{ p^2 = {p2}, q^2 = {q2}, p*q = {pq} }}\npropagators {{ {', '.join(lines)} }}\n"
    )
    return text, lines


def answers(text, targets, route, at):
    """The terms of each target, or None for a refusal. The file is read anew, so that jobs share nothing."""
    try:
        result = fiblang.parse(text).reduce(*targets, route=route, at=at)
    except fiblang.JobError:
        return None
    return [{name: Fraction(value) for name, value in row["terms"].items()} for row in result["reductions"]]


def compared_answers(text, targets, route, at=AT):
    """Ask for the targets alone and together. Returns how many non-zero answers were compared."""
    alone = {target: answers(text, [target], route, at) for target in targets}
    valued = [target for target in alone if alone[target]]
    if len(valued) < len(alone):
        assert answers(text, targets, route, at) is None, f"{text}{route} refuses only alone: {alone}"
    if len(valued) < 2:
        return 0
    together = answers(text, valued, route, at)
    assert together, f"{text}{route} refuses {valued} only together"
    for target, terms in zip(valued, together, strict=True):
        [single] = alone[target]
        if terms != single:
            # Of two equal sectors, a job names one below its targets. The masters alone must show them equal.
            difference = [f"({terms.get(x, 0) - single.get(x, 0)})*{x}" for x in terms | single]
            left = answers(text, [" + ".join(difference)], route, at)
            assert left == [{}], f"{text}by {route}: {target} is {single} alone, but {terms} among {valued}"
    return sum(map(bool, together))


def compared_in_wild_family(seed, loops):
    rng = random.Random(seed)
    text, lines = wild_family(rng, loops)
    choices = [[1, 1, 1, 2] if line.startswith("cut") else [-1, 0, 0, 1, 1, 1, 2] for line in lines]
    targets = [spelt([rng.choice(indices) for indices in choices]) for _ in range(4)]
    lowest = spelt([int(place < len(loops) or line.startswith("cut")) for place, line in enumerate(lines)])
    return compared_answers(text, [lowest, *targets, spelt([1] * len(lines))], ROUTES[seed % 2])


@pytest.mark.parametrize("route", ROUTES)
def test_phase_space_survives_a_divergent_sector_above_it(route):
    assert answers(CUT_TADPOLE, ["I(1,1,0)"], route, AT) is None
    assert compared_answers(CUT_TADPOLE, ["I(1,0,0)", "I(2,0,0)", "I(1,1,0)", "I(1,0,1)"], route) == 3


def test_wild_families_of_one_loop():
    assert sum(compared_in_wild_family(seed, ["l"]) for seed in range(12)) >= 15


@pytest.mark.slow
@pytest.mark.parametrize(("loops", "seeds"), [(["l"], range(12, 92)), (["k", "l"], range(12))])
def test_wild_families_in_a_wide_sweep(loops, seeds):
    assert sum(compared_in_wild_family(seed, loops) for seed in seeds) >= len(seeds)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [products, *LIGHT_LIKE_KINDS, *CUT_KINDS], ids=lambda kind: kind.__name__)
def test_judged_families(kind):
    compared = 0
    for seed in range(3):
        case = seeded(kind, seed)
        targets = [spelt(case.random_indices()) for _ in range(5)]
        compared += compared_answers(case.text, targets, ROUTES[seed % 2], case.at)
    assert compared
