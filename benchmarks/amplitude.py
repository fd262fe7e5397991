"""The time and the memory that it takes to read a generated amplitude of the double box.

python benchmarks/amplitude.py 10000 100000
python benchmarks/amplitude.py 100000 --syntax form --save amplitude.frm
"""

import argparse
import random
import resource
import time
from collections.abc import Iterator
from pathlib import Path

from fiblang.language.amplitudes.reading import parse_amplitude
from fiblang.language.loader import load

FAMILY = Path(__file__).resolve().parents[1] / "families" / "double_box.fam"
DIVISORS = ("d - 4", "d - 3", "2*d - 7", "3*d - 10", "d - 6", "s + t", "s - t", "2*s + t")
COLOURS = ("Nc^2", "Nc*nf", "nf^2", "nf/Nc", "(Nc^2 - 1)", "1/Nc^2")


def terms(count: int, integrals: int, is_form: bool) -> Iterator[str]:
    """Each has about 200 characters, and a polynomial of its own."""
    generator = random.Random(1)
    pick = generator.randint
    pool = [
        ",".join(map(str, [*(pick(-1, 2) for _ in range(7)), -pick(0, 2), -pick(0, 2)]))
        for _ in range(integrals)
    ]
    for _ in range(count):
        monomials = (
            f"{generator.choice('+-')} {pick(1, 9999)}*d^{pick(1, 3)}*s^{k}*t^{4 - k}"
            for k in (pick(0, 4) for _ in range(6))
        )
        above, below = " ".join(monomials), "*".join(f"({one})" for one in generator.sample(DIVISORS, 2))
        factor, indices = f"gs^4*{generator.choice(COLOURS)}", generator.choice(pool)
        chain = f"a{pick(1, 2)},b"
        if is_form:
            yield f" + i_*{factor}*T({chain})*rat({above},s^{pick(1, 3)}*{below})*NAME({indices})\n"
        else:
            yield f" + I*{factor}*SUNT[{chain}]*({above})/(s^{pick(1, 3)}*{below})*j[NAME,{indices}]\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("counts", metavar="TERMS", type=int, nargs="+")
    parser.add_argument("--integrals", type=int, help="how many differ (default: one for 20 terms)")
    parser.add_argument("--syntax", choices=("mathematica", "form"), default="mathematica")
    parser.add_argument("--save", type=Path, help="write the amplitude to this file")
    arguments = parser.parse_args()
    family, is_form = load(FAMILY), arguments.syntax == "form"
    for count in arguments.counts:
        body = "".join(terms(count, arguments.integrals or 1 + count // 20, is_form))
        text = f"{'Local ' * is_form}amp =\n{body.replace('NAME', family.name)};\n"
        if arguments.save:
            arguments.save.write_text(text)
        start = time.process_time()
        parse_amplitude(text, family)
        seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(f"{count} terms, {len(text) / 1e6:.1f} MB: {seconds:.1f} s of CPU, {peak:.0f} MiB at the peak")


if __name__ == "__main__":
    main()
