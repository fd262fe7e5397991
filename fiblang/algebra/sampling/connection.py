"""The one connection of a job to its cluster. Dask is optional and slow to import, so it is loaded late."""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from fiblang.errors import JobError
from fiblang.progress import once_a_job

if TYPE_CHECKING:
    from fiblang.algebra.sampling.cluster import Cluster


def open_cluster(address: str) -> AbstractContextManager["Cluster"]:
    try:
        from fiblang.algebra.sampling.cluster import connect
    except ImportError:
        raise JobError(
            "--scheduler needs Dask, which is not installed",
            "Install it with: pip install 'fiblang[cluster]'",
        ) from None
    return once_a_job(connect, address)
