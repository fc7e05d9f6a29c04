"""`workers`: processes, executors and Dask give the serial result, and waste and lose nothing."""

import concurrent.futures as futures
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections import Counter

import numpy as np
import pytest

import rmpss
from rmpss import _worker
from service import eventually
from support import FINE, Watched, bowl, summary
from test_embedded import is_running

SLOPE = np.arange(12.0)


class Cargo:
    """Data that notes each process in which it is unpickled."""

    def __init__(self, diary):
        self.diary = diary

    def __setstate__(self, state):
        state["diary"].write(os.getpid())


class Fussy(Exception):
    """Pickle cannot rebuild this by itself."""

    def __init__(self, code, *, detail):
        super().__init__(f"{code}: {detail}")
        self.code = code


class Counting(futures.ThreadPoolExecutor):
    def __init__(self, count):
        super().__init__(count)
        self.sizes = []

    def submit(self, perform, task):
        self.sizes.append(len(task.points))
        return super().submit(perform, task)


def test_a_closure_gets_the_serial_points_and_result(workers, method, diary):
    def fun(w, power):
        diary.write(w.tolist())
        return np.sum(np.abs(w - 0.1 * np.sin(SLOPE)) ** power)

    serial = rmpss.minimize(fun, 12, args=(1.5,), method=method, max_evals=150)
    shared = rmpss.minimize(fun, 12, args=(1.5,), method=method, max_evals=150, workers=workers)
    assert summary(shared) == summary(serial)
    assert sorted(diary.read()[:150]) == sorted(diary.read()[150:])


def test_a_vectorized_function_of_blocks_gets_a_share_of_the_rows(workers, diary):
    def fun(x):
        diary.write(len(x["p"]))
        return x["p"][:, 0] ** 2

    settings = {"vectorized": True, "method": "rmpss", "max_evals": 9}
    shared = rmpss.minimize(fun, {"p": 4, "q": 4}, workers=workers, **settings)
    assert sorted(diary.read()) == ["4", "5"]
    assert shared.fun == rmpss.minimize(fun, {"p": 4, "q": 4}, **settings).fun


def test_a_batch_of_many_chunks(thread_executor):
    def solve(workers):
        slope = np.arange(600)
        return rmpss.minimize(lambda w: w @ slope, 600, method="rmpss", options=FINE, max_evals=1500, workers=workers)

    assert summary(solve(thread_executor)) == summary(solve(None))


def test_data_is_unpickled_at_most_once_by_each_worker(workers, diary):
    rmpss.minimize(lambda w, _: bowl(w), 4, args=(Cargo(diary),), max_evals=60, workers=workers)
    loads = Counter(diary.read())
    assert set(loads.values()) == (set() if isinstance(workers, futures.ThreadPoolExecutor) else {1})


def test_only_threads_can_run_what_cannot_be_pickled(thread_executor):
    lock = threading.Lock()
    assert rmpss.minimize(lambda w: lock and bowl(w), 4, max_evals=9, workers=thread_executor).nfev == 9
    with pytest.raises(TypeError, match="cannot be sent to workers.*lock.*ThreadPoolExecutor"):
        rmpss.minimize(lambda w: lock and bowl(w), 4, workers=2)


def test_cheap_points_travel_together():
    with Counting(2) as executor:
        result = rmpss.minimize(lambda w: w[0], 200, method="rmpss", max_evals=2000, workers=executor)
    assert len(executor.sizes) < result.nfev / 5


def test_a_slow_point_holds_up_no_other(thread_executor):
    def fun(w):
        if np.ptp(w) == 0:  # The start ends only when the other 24 points of its batch have.
            assert all(others.acquire(timeout=60) for _ in range(24))
        others.release()
        return w @ SLOPE

    others = threading.Semaphore(0)
    assert rmpss.minimize(fun, 12, method="rmpss", max_evals=25, workers=thread_executor).nfev == 25


def test_the_points_behind_a_slow_one_are_handed_back():
    def slow_once(w):
        if executor.sizes[-1] > 1 and not slept:
            slept.append(time.sleep(0.25))
        return w @ SLOPE

    fun, slept = Watched(slow_once), []
    with Counting(1) as executor:
        result = rmpss.minimize(fun, 12, method="rmpss", max_evals=100, workers=executor)
    assert result.nfev == len(fun.points) == 100 < sum(executor.sizes) and fun.repeats == 0


def test_no_evaluation_starts_after_the_target_is_reached(diary):
    def fun(w):
        diary.write(w.tolist())
        if np.ptp(w) == 0:
            diary.wait_for(2)
            return 0.0
        returned.wait()
        return 1.0

    class Watching(futures.ThreadPoolExecutor):
        def submit(self, *args):
            future = super().submit(*args)
            # The other evaluation ends only once the run has tried to call it back.
            future.cancel = returned.set
            return future

    returned = threading.Event()
    with Watching(2) as executor:
        result = rmpss.minimize(fun, 12, method="rmpss", target=0, workers=executor)
    assert (result.status, result.fun, result.nfev, len(diary.read())) == ("target", 0, 2, 2)


def test_no_evaluation_starts_when_the_time_is_up(workers, diary):
    def slow(w):
        diary.write("began")
        time.sleep(0.3)
        return w[0]

    result = rmpss.minimize(slow, 12, method="rmpss", max_seconds=0.25, workers=workers)
    assert result.status == "max_seconds" and result.nfev == len(diary.read()) <= 2


def test_an_exception_keeps_its_type_its_traceback_and_every_value(workers, diary):
    def breaks_down(w):
        if len(diary.read()) >= 40:
            raise Fussy(7, detail="mine")
        diary.write(w @ SLOPE**0.5)
        return w @ SLOPE**0.5

    with pytest.raises(Fussy, match="^7: mine$") as caught:
        rmpss.minimize(breaks_down, 12, method="rmpss", workers=workers)
    result, values = caught.value.rmpss_result, list(map(float, diary.read()))
    assert (caught.value.code, result.nfev, result.fun) == (7, len(values), min(values))
    assert "breaks_down" in str(caught.value.__cause__ or caught.traceback[-1].name)


@pytest.mark.parametrize("workers", [2, "unforked", "spawned"], indirect=True)
def test_a_crashed_process_is_an_error_that_keeps_the_other_values(diary, workers):
    def crashes(w):
        if w[5] > 0.5:
            os._exit(1)
        diary.write(w[0])
        return w[0]

    with pytest.raises(futures.BrokenExecutor, match="worker process died") as caught:
        rmpss.minimize(crashes, 12, method="rmpss", target=-1, max_evals=200, workers=workers)
    assert caught.value.rmpss_result.nfev == len(diary.read()) > 0


def test_unforked_workers_may_print_and_read_and_are_gone_afterwards(unforked, diary, capfd):
    def chatty(w):
        diary.write(os.getpid())
        print("said", sys.stdin.read())
        os.write(1, b"wrote")
        return bowl(w)

    assert rmpss.minimize(chatty, 4, method="rmpss", max_evals=12, workers=unforked).nfev == 12
    errors = capfd.readouterr().err
    assert (errors.count("said"), errors.count("wrote")) == (12, 12)
    assert not any(is_running(int(pid)) for pid in diary.read())


def test_spawned_workers_are_no_forks_and_end_with_what_they_started(spawned, diary):
    def starts_a_program(w):
        assert "serve_inherited()" in sys.orig_argv[2] and sys.stdin.read() == ""
        diary.write(os.getpid())
        diary.write(os.spawnlp(os.P_NOWAIT, "sleep", "sleep", "600"))
        return bowl(w)

    assert rmpss.minimize(starts_a_program, 4, method="rmpss", max_evals=4, workers=spawned).nfev == 4
    eventually(lambda: not any(is_running(int(pid)) for pid in diary.read()))


def test_a_killed_dask_worker_changes_nothing(dask_client, diary):
    def fun(w):
        return w @ SLOPE**0.5 + w @ w

    def fatal(w):
        if w[5] > 0.5 and not diary.read():
            diary.write("killed")
            os.kill(os.getpid(), signal.SIGKILL)
        return fun(w)

    settings = {"method": "rmpss", "max_evals": 150}
    shared = rmpss.minimize(fatal, 12, workers=dask_client, **settings)
    assert diary.read() == ["killed"] and summary(shared) == summary(rmpss.minimize(fun, 12, **settings))
    dask_client.wait_for_workers(2)
    assert not any(dask_client.run(lambda: bool(_worker._kept)).values())


SCRIPT = """
import os, signal, sys, time, rmpss
signal.signal(signal.SIGINT, signal.default_int_handler)
def fun(w):
    with open(sys.argv[1], "a+") as diary:
        hangs = diary.tell() >= 60
        diary.write(f"{os.getpid()}\\n" if hangs else "1\\n")
    time.sleep(600 * hangs)
    return w @ w
try:
    rmpss.minimize(fun, 50, method="rmpss", workers=2)
except KeyboardInterrupt as error:
    print(error.rmpss_result.nfev)
"""


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL])
def test_ctrl_c_loses_no_value_and_no_ending_leaves_a_worker(diary, tmp_path, ending):
    script = tmp_path / "has_no_main_guard.py"
    script.write_text(SCRIPT)
    with subprocess.Popen([sys.executable, script, diary.path], stdout=subprocess.PIPE, text=True) as owner:
        while len(pids := set(diary.read()) - {"1"}) < 2:
            assert owner.poll() is None
            time.sleep(0.02)
        owner.send_signal(ending)
        assert owner.communicate()[0] == (f"{diary.read().count('1')}\n" if ending == signal.SIGINT else "")
    while any(map(is_running, pids)):
        time.sleep(0.02)


@pytest.mark.parametrize("given, kind", [(0, ValueError), (-1, ValueError), (True, TypeError), (map, TypeError)])
def test_bad_workers(given, kind):
    with pytest.raises(kind, match="workers must be"):
        rmpss.minimize(bowl, 4, workers=given)


@pytest.mark.parametrize("settings, threads, count", [
    ({"max_evals": 24}, 2, 1),
    ({"max_evals": 24}, 1, 0),
    ({"max_evals": 9}, 2, 0),
    ({"max_evals": 24, "batch_size": 1}, 2, 0),
    ({"max_evals": 200, "method": "rmpss"}, 2, 0),
])
def test_workers_that_a_small_budget_leaves_idle_are_reported_once(settings, threads, count, recwarn):
    warnings.simplefilter("always")
    with futures.ThreadPoolExecutor(threads) as executor:
        rmpss.minimize(bowl, 4, workers=executor, **settings)
    assert [caught.filename for caught in recwarn if "batch_size" in str(caught.message)] == [__file__] * count
