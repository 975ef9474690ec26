import os
import subprocess
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest
from loky.backend.queues import Queue
from threadpoolctl import threadpool_info

from saefert.core.errors import InputError
from saefert.workers import Outcome, run_jobs


def make_job():
    # Nested, so that it travels by value: workers cannot import this module.
    def job(number, scale=1):
        if number == "fail":
            raise ValueError("no\nanswer")
        if number == "die":
            os._exit(1)
        time.sleep(0.05 if number == 0 else 0)
        return scale * np.random.default_rng(number).random()

    return job


def expected(number, scale=1):
    return Outcome(scale * np.random.default_rng(number).random())


@pytest.mark.parametrize("workers", [1, 2])
def test_outcomes_come_in_order_and_a_failure_loses_no_other(workers):
    seen = {}
    outcomes = run_jobs(make_job(), [0, "fail", 2], workers=workers, on_result=seen.__setitem__)
    assert outcomes == [expected(0), Outcome(error="ValueError: no answer"), expected(2)]
    assert seen == dict(enumerate(outcomes))


def test_a_process_that_dies_takes_only_its_own_job():
    outcomes = run_jobs(make_job(), [0, "die", 2, 3], workers=2)
    assert outcomes[1].error.startswith("TerminatedWorkerError")
    assert [outcomes[n] for n in (0, 2, 3)] == [expected(n) for n in (0, 2, 3)]


@pytest.mark.parametrize("workers", [1, 2])
def test_each_job_has_one_blas_thread(workers, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "2")

    def threads(_):
        np.linalg.inv(np.eye(2))
        return {pool["num_threads"] for pool in threadpool_info()}

    assert run_jobs(threads, [0, 1], workers=workers) == [Outcome({1})] * 2


def test_an_interruption_stops_the_run():
    def interrupt(position, outcome):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_jobs(time.sleep, [0, 600], workers=2, on_result=interrupt)


@pytest.mark.parametrize("jobs", [[1, 2], [1, "die", 2]])
def test_no_thread_that_holds_semaphores_outlives_the_jobs(jobs, monkeypatch):
    feed, feeders = Queue._feed, []

    def feed_and_linger(*args):
        feeders.append(threading.current_thread())
        feed(*args)
        time.sleep(0.3)

    monkeypatch.setattr(Queue, "_feed", staticmethod(feed_and_linger))
    run_jobs(make_job(), jobs, workers=2)
    assert feeders
    assert not any(thread.is_alive() for thread in feeders)


def test_dask_gives_the_same_outcomes(scheduler):
    outcomes = run_jobs(partial(make_job(), scale=3), [0, "fail", 2], scheduler=scheduler)
    assert outcomes == [expected(0, 3), Outcome(error="ValueError: no answer"), expected(2, 3)]


def test_without_dask_the_message_says_how_to_install_it(scheduler, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"dask\[distributed\]"):
        run_jobs(abs, [1], scheduler=scheduler)


def test_a_scheduler_that_does_not_answer_is_named(scheduler, monkeypatch):
    def refuse(*args, **kwargs):
        raise OSError("timed out")

    monkeypatch.setattr("distributed.Client", refuse)
    with pytest.raises(InputError, match=f"No Dask scheduler answers at {scheduler}"):
        run_jobs(abs, [1], scheduler=scheduler)


def test_bad_counts_of_workers(scheduler):
    with pytest.raises(InputError, match="1 or more"):
        run_jobs(abs, [1], workers=0)
    with pytest.raises(InputError, match="not both"):
        run_jobs(abs, [1], workers=2, scheduler=scheduler)


@pytest.fixture(scope="module")
def scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1",
        dashboard_address="127.0.0.1:0", worker_dashboard_address="127.0.0.1:0",
    ) as cluster:  # fmt: skip
        yield cluster.scheduler_address


def test_jobs_with_progress_bars_leave_no_warning_at_exit():
    script = (
        "from saefert.workers import progress_bar, run_jobs\n"
        "print(run_jobs(lambda n: progress_bar(n, '').close() or n, [1, 2], workers=2)[1].value)"
    )
    ended = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (ended.stdout.strip(), ended.stderr) == ("2", "")
