"""Reading a store. scripts/check/binding.py leaves one in the working folder."""

import os
import signal
import sqlite3
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import gmpy2
import pytest

import fibcurve


@pytest.fixture
def store():
    return fibcurve.Store("fibcurve-store")


def test_results_come_typed(store):
    curve, twin = store.curve(131), store.twin(131)
    assert (curve.order, curve.q) == (gmpy2.fib(131), 131)
    assert (twin.order, twin.p) == (curve.p, curve.order)
    assert store.proof(131).number == curve.order
    assert fibcurve.verify(curve) == fibcurve.verify(twin) == "conditional"
    with pytest.raises(fibcurve.NotFoundError):
        store.curve(3340367)


def test_results_say_where_they_were_verified(store):
    assert [store.verified(q) for q in (131, 25561, 11964299)] == ["here", "release", None]


def test_queries_give_exact_integers_of_any_length(store):
    (row,) = store.query("SELECT q, p, trace, origin, 0.5, NULL, '12' FROM curves WHERE q = 25561")
    assert row == (25561, store.curve(25561).p, row["p"] + 1 - gmpy2.fib(25561), "imported", 0.5, None, "12")
    assert type(row["p"]) is int and row["p"] > 10**4300
    assert store.query("SELECT big_mod(p, 4) FROM curves WHERE q = 25561") == [(row["p"] % 4,)]


@pytest.mark.parametrize("sql", ["DELETE FROM curves", "SELECT nothing FROM curves", "SELECT 1; SELECT 2"])
def test_a_query_cannot_write_or_fail_in_silence(store, sql):
    with pytest.raises(fibcurve.InputError):
        store.query(sql)
    assert store.curve(131).q == 131


def is_in_use():
    """Whether another process finds the database locked, as a run must if it is to leave the log alone."""
    script = """
import sqlite3
sqlite3.connect("fibcurve-store/results.db", timeout=0).executescript(
    "PRAGMA locking_mode = EXCLUSIVE; SELECT count(*) FROM curves"
)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0 or "locked" in done.stderr, done.stderr
    return done.returncode != 0


def test_reading_leaves_the_locks_of_sqlite3_in_place(store):
    assert not is_in_use()
    with closing(sqlite3.connect("file:fibcurve-store/results.db?mode=ro", uri=True)) as db:
        db.execute("BEGIN").execute("SELECT q FROM curves").fetchone()
        assert is_in_use()
        store.query("SELECT q FROM curves"), store.curve(131), store.proof(131), fibcurve.Store(store.path)
        assert is_in_use()


def test_an_interrupt_ends_a_query_and_the_next_one_gets_its_own_answer(store):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        store.query("WITH t(n) AS (SELECT 1 UNION ALL SELECT n FROM t) SELECT count(*) FROM t")
    assert store.query("SELECT 5") == [(5,)]


def test_threads_and_forks_get_their_own_answers(store):
    def is_echoed(n):
        return store.query(f"SELECT {n}") == [(n,)]

    child = os.fork()
    if child == 0:
        os._exit(0 if all(map(is_echoed, range(100, 120))) else 1)
    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(is_echoed, range(20)))
    assert os.waitpid(child, 0)[1] == 0
