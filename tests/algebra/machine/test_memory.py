"""The guard against running out of memory."""

import numpy as np
import pytest

from fiblang.algebra.machine import memory
from fiblang.errors import JobError


def test_a_job_too_large_for_memory_stops_with_advice():
    with pytest.raises(JobError, match="more memory"):
        memory.grown(np.empty(1), 2**45)
