"""The planar and non-planar double boxes up to rank 4: in all twelve crossings, and in the two parents."""

import re
import tempfile
from pathlib import Path

from processes import COSTS, FIB, ROOT, fastest

FILE = ROOT / "families/advanced/double_boxes.fam"
RANK = 4


def main() -> None:
    names = re.findall(r"^family (\w+)", FILE.read_text(), re.M)
    print(f"{'':16}{'targets':>8}{'masters':>8}{COSTS}{'cpu ratio':>11}")
    with tempfile.TemporaryDirectory() as scratch:
        targets, first = Path(scratch) / "targets.txt", None
        for label, chosen in (("the parents", ["P", "N"]), ("all crossings", names)):
            powers = [(a, b) for a in range(RANK + 1) for b in range(RANK + 1 - a)]
            targets.write_text("".join(f"{n}(1,1,1,1,1,1,1,{-a},{-b})\n" for n in chosen for a, b in powers))
            run = fastest([*FIB, "reduce", FILE, "--targets", targets, "--format", "json"], ROOT, 3)
            rows, first = run.json["reductions"], first or run
            masters = {master for row in rows for master in row["terms"]}
            ratio = run.cpu_seconds / first.cpu_seconds
            print(f"{label:16}{len(rows):8}{len(masters):8}{run.costs}{ratio:11.2f}")


if __name__ == "__main__":
    main()
