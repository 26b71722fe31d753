import threading
import time

import pytest
from threadpoolctl import threadpool_info

from rmln_cli.parallel import open_pool


def test_no_more_jobs_are_started_than_the_pool_can_hold():
    started = []
    with open_pool(3) as pool:
        results = pool.run(lambda job, worker: started.append(job) or job * job, range(50))
        first = next(results)
        assert len(started) <= 3
        assert sorted([first, *results]) == [(job, job * job) for job in range(50)]


def test_a_failure_reaches_the_caller_and_stops_the_other_jobs():
    running, stopped = threading.Event(), threading.Event()

    def work(job, worker):
        if job == "bad":
            running.wait(30)
            raise ZeroDivisionError
        try:
            running.set()
            for _ in range(6000):
                worker.report(0.5)
                time.sleep(0.01)
        finally:
            stopped.set()

    with open_pool(2) as pool, pytest.raises(ZeroDivisionError):
        list(pool.run(work, ["slow", "bad"]))
    assert stopped.wait(30)


def test_a_lone_job_borrows_the_idle_threads():
    meeting = threading.Barrier(3, timeout=30)
    arrived = []

    def work(job, worker):
        worker.parallel_for(lambda number: arrived.append((number, meeting.wait())), 3)

    with open_pool(3) as pool:
        list(pool.run(work, [0]))
    assert sorted(number for number, _ in arrived) == [0, 1, 2]


def test_blas_has_one_thread_within_a_job_only():
    def blas_threads(job=None, worker=None):
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    before = max(blas_threads(), default=1)
    with open_pool(2) as pool:
        assert all(found <= {1} for _, found in pool.run(blas_threads, range(4)))
    assert max(blas_threads(), default=1) == before


def test_work_is_done_ahead_by_an_idle_thread():
    started = threading.Event()

    def work(job, worker):
        result = worker.ahead(lambda: started.set() or threading.get_ident())
        return started.wait(30) and result() != threading.get_ident()

    with open_pool(2) as pool:
        assert list(pool.run(work, [0])) == [(0, True)]


def test_with_no_idle_thread_a_job_does_that_work_itself():
    def work(job, worker):
        return worker.ahead(threading.get_ident)() == threading.get_ident()

    with open_pool(1) as pool:
        assert list(pool.run(work, [0])) == [(0, True)]
