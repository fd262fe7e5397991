"""`fib deq --canonical` beyond one loop, as whole processes, beside plain `fib deq` on the same family.

python benchmarks/canonical.py [NAME ...]
"""

import sys

from processes import COSTS, ProcessError, fib

MASTERS = {
    "sunrise_one_mass": 2,
    "sunrise_two_masses": 3,
    "banana": 3,
    "double_box": 8,
    "nonplanar_box": 12,
    "offshell_double_box": 18,
    "advanced/muon_electron": 20,
    "advanced/bhabha": 23,
    "advanced/light_by_light": 29,
    "advanced/diboson": 31,
    "advanced/pentabox": 61,
    "advanced/triple_box": 26,
}


def main() -> None:
    if unknown := set(sys.argv[1:]) - set(MASTERS):
        raise SystemExit(f"there is no job {min(unknown)}; there are {', '.join(MASTERS)}")
    fib("deq", "double_box", "--canonical")  # Compiles the kernels, if they are not cached.
    print(f"{'':26}{'masters':>8}{'letters':>9}{COSTS}{'cpu / plain':>13}")
    for name in sys.argv[1:] or MASTERS:
        plain, run = fib("deq", name), fib("deq", name, "--canonical")
        result = run.json
        if len(result["basis"]) != MASTERS[name] or not result["canonical"]:
            raise ProcessError(f"{name} has no canonical basis of {MASTERS[name]} masters")
        print(
            f"{name:26}{MASTERS[name]:8}{len(result['letters']):9}{run.costs}"
            f"{run.cpu_seconds / plain.cpu_seconds:13.1f}",
            flush=True,
        )


if __name__ == "__main__":
    main()
