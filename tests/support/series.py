"""Laurent series in eps: those that `fib evaluate` prints, and those of formulas."""

import mpmath
from support import run_fib


def evaluated(path, targets, at, digits=20, order=0):
    """For each target, the real and imaginary part at each power of eps, as texts."""
    options = ["--digits", digits, "--jobs", 1, "--format", "json", *(["--at", at] if at else [])]
    result = run_fib("evaluate", path, *targets, *options, *(["--order", order] if order else [])).json
    return [{int(power): parts for power, parts in value["series"].items()} for value in result["values"]]


def assert_series(found, expected, digits=20):
    """Up to the last expected order. Digits count from the largest coefficient so far, less one."""
    with mpmath.workdps(digits + 10):
        powers = range(min([*found, *expected]), max(expected) + 1)
        pairs = [[_number(series.get(power, 0)) for series in (found, expected)] for power in powers]
        largest = next((abs(right) for _, right in pairs if right), 1)
        for power, (left, right) in zip(powers, pairs, strict=True):
            largest = max(largest, abs(right))
            assert abs(left - right) <= largest * mpmath.mpf(10) ** (1 - digits), (
                f"eps^{power} has {left}, and should have {right}"
            )


def _number(value):
    return mpmath.mpc(*value) if isinstance(value, list) else mpmath.mpc(value)


def laurent(formula, order=0, lowest=-4):
    """The series of a function of eps to 25 digits, by Cauchy's formula on a small circle."""
    nodes = 16
    with mpmath.workdps(70):
        circle = [root / 1000 for root in mpmath.unitroots(nodes)]
        values = [formula(eps) for eps in circle]
        return {
            power: mpmath.chop(mpmath.fdot(values, [eps**-power for eps in circle]) / nodes, 1e-30)
            for power in range(lowest, order + 1)
        }
