"""What two jobs that took Kira 2 a cluster (arXiv:2008.06494) would cost, extrapolated from slices."""

import time
from dataclasses import replace

from jobs import Job, chosen, large_jobs
from tables import table_job

from fiblang.algebra.reconstruction import estimate
from fiblang.family.integrals import Expression, Integral
from fiblang.language.loader import parse_family
from fiblang.reduction.ordinary import record
from fiblang.settings import Settings


def main() -> None:
    [pentagon] = chosen(large_jobs(), ["double_pentagon_rank5"])
    highest = [target for target in pentagon.targets if sum(target[8:]) == -5]
    print(f"{'':24}{'targets':>8}{'plan':>11}{'samples':>13}{'1 thread':>12}{'sampling':>12}{'output':>10}")
    report(replace(table_job("xbox2l2m", "111111100", 7, 4, 0, 0), name="topo5_amplitude"))
    report(replace(pentagon, targets=highest))


def report(job: Job) -> None:
    family, start = parse_family(job.family), time.perf_counter()
    targets = [Expression.of(Integral(indices), family.field) for indices in job.targets]
    recorded = record(family, targets, Settings("ibp", basis="small"))
    formulas = {formula for row in recorded.rows for entry in row.values() for formula in entry.values()}
    planning = time.perf_counter() - start
    cost = estimate(recorded.ring.recorder.box(sorted(formulas)), family.field, gradings=family.gradings)
    print(
        f"{job.name:24}{len(targets):8}{planning:9.0f} s{cost.samples:13,}{cost.seconds / 3600:10.1f} h"
        f"{cost.sampling_seconds / cost.seconds:12.0%}{cost.bytes / 1e9:7.1f} GB",
        flush=True,
    )


if __name__ == "__main__":
    main()
