"""Arrays that grow, and a stop with advice before the machine runs out of memory."""

import contextlib
import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fiblang.errors import JobError

_UNCHECKED_BYTES = 2**25
_UNTOLD = (AttributeError, LookupError, OSError, StopIteration, ValueError)
"""How a source fails on a system that lacks it, or lays it out otherwise."""
_CONTROL_GROUP_FILES = (
    ("memory.max", "memory.current", "memory.stat"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "memory.stat"),
)


def available() -> int:
    """The bytes that this process can still take: the least that the machine and any limit on it allow.

    Only Linux tells all of this, and macOS the size of the memory. Where nothing is told, there is no limit.
    """
    limits = [2**62]
    with contextlib.suppress(*_UNTOLD):
        limits.append(_system_value("SC_PHYS_PAGES") * _system_value("SC_PAGE_SIZE"))
    with contextlib.suppress(*_UNTOLD):
        limits.append(1024 * _table(Path("/proc/meminfo"))["MemAvailable:"])
    with contextlib.suppress(*_UNTOLD):
        limits.append(_address_space())
    for group in _control_groups():
        for limit, used, statistics in _CONTROL_GROUP_FILES:
            with contextlib.suppress(*_UNTOLD):
                free = int((group / limit).read_text()) - int((group / used).read_text())
                limits.append(free + _table(group / statistics).get("inactive_file", 0))
    return max(0, min(limits))


def require(size: int) -> None:
    """Stop the job unless `size` more bytes fit, with a margin for the rest of the program."""
    if size > _UNCHECKED_BYTES and size > (free := 0.8 * available()):
        raise JobError(
            f"the job needs at least {size / 2**30:.1f} GB more memory, "
            f"and {free / 2**30:.1f} GB can be spared",
            "Reduce fewer or simpler targets at a time, or use a machine with more memory.",
        )


def grown(array: NDArray[Any], length: int) -> NDArray[Any]:
    """The array itself if it has `length` rows; otherwise a copy with room for at least that many."""
    if length <= len(array):
        return array
    shape = (max(length, 2 * len(array)), *array.shape[1:])
    require(int(np.prod(shape)) * array.itemsize)
    larger = np.empty(shape, array.dtype)
    larger[: len(array)] = array
    return larger


def extend(array: NDArray[Any], length: int) -> None:
    """Lengthen a flat array of which no view exists. The system moves a large one without a copy."""
    length = max(length, len(array) + len(array) // 8)
    require((length - len(array)) * array.itemsize)
    array.resize(length, refcheck=False)


def _system_value(name: str) -> int:
    value = os.sysconf(name)
    if value <= 0:
        raise ValueError(f"the system does not know {name}")
    return value


def _table(path: Path) -> dict[str, int]:
    return {words[0]: int(words[1]) for words in map(str.split, path.read_text().splitlines())}


def _address_space() -> int:
    """What `ulimit -v` leaves."""
    rows = map(str.split, Path("/proc/self/limits").read_text().splitlines())
    limit = int(next(words[3] for words in rows if words[:3] == ["Max", "address", "space"]))
    return limit - int(Path("/proc/self/statm").read_text().split()[0]) * _system_value("SC_PAGE_SIZE")


def _control_groups() -> list[Path]:
    """Containers and batch systems set their limit on the process's group, or on one above it."""
    root = Path("/sys/fs/cgroup")
    groups = []
    with contextlib.suppress(*_UNTOLD):
        for entry in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, name = entry.split(":", 2)
            if controllers in ("", "memory"):
                own = Path(name.lstrip("/"))
                groups += [root / controllers / part for part in (own, *own.parents)]
    return groups
