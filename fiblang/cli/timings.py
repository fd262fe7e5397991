"""Where the time and the memory of a job went."""

import os
import sys
import time
from dataclasses import dataclass, field

from fiblang.progress import COUNTS


@dataclass
class Stage:
    """A stage that is running."""

    name: str
    start: float = field(default_factory=time.perf_counter)
    inner_seconds: float = 0.0
    samples: int = 0
    sample_seconds: float = 0.0
    remaining: int | None = None
    sectors_done: int = 0
    sectors_left: int = 0

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.start


@dataclass
class Timings:
    """Seconds by stage, each without the stages inside it, so that they add up to the total."""

    whole: Stage = field(default_factory=lambda: Stage("other"))
    seconds: dict[str, float] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=lambda: dict.fromkeys(COUNTS, 0))

    def add(self, stage: Stage, outer: Stage) -> None:
        elapsed = stage.elapsed
        outer.inner_seconds += elapsed
        self.seconds[stage.name] = self.seconds.get(stage.name, 0.0) + elapsed - stage.inner_seconds

    def table(self) -> str:
        """Lines of `timing: NAME  VALUE UNIT`, with two spaces or more after the name."""
        whole = self.whole
        stages = self.seconds | {whole.name: whole.elapsed - whole.inner_seconds}
        rows = [(f"stage {name}", f"{seconds:.3f}", "s") for name, seconds in stages.items()]
        rows += [("total", f"{whole.elapsed:.3f}", "s"), ("cpu", f"{_cpu_seconds():.3f}", "s")]
        rows += [(name, str(count), "") for name, count in self.counts.items()]
        rows.append(("samples", str(whole.samples), ""))
        if whole.samples:
            rows.append(("time a sample", f"{1e3 * whole.sample_seconds / whole.samples:.4f}", "ms"))
        if peak := _peak_memory():
            rows.append(("peak memory", f"{peak / 1e6:.0f}", "MB"))
        width = max(len(name) for name, _, _ in rows)
        return "\n".join(
            f"timing: {name:<{width}}  {value:>10} {unit}".rstrip() for name, value, unit in rows
        )


def _cpu_seconds() -> float:
    """With those of the process in which a canonical search ran."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def _peak_memory() -> int | None:
    """In bytes, where the system tells it."""
    try:
        import resource
    except ImportError:
        return None
    peak = max(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return peak * (1 if sys.platform == "darwin" else 1024)
