"""The local Dask cluster."""

import os

import pytest

from nemsettle.runtime.cluster import WorkersDied, local_jobs


def test_a_job_that_fails_or_kills_its_worker_does_not_stop_the_next():
    with local_jobs(1, 1, ()) as start:
        with pytest.raises(ValueError, match="invalid literal for int"):
            start(int, "many")()
        with pytest.raises(WorkersDied):
            start(os._exit, 1)()
        assert start(int, "12")() == 12
        assert start(os.nice, 0)() == min(os.nice(0) + 10, 19)
