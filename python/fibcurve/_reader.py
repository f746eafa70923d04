"""Reads stores in a process of its own.

The system ties SQLite's locks to a process, and releases all of a process's locks on a file when any
part of it closes that file. Two copies of SQLite in one process, such as ours and that of `sqlite3`,
therefore drop each other's locks and can damage a database. So the user's process never opens a store.
"""

from __future__ import annotations

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from typing import IO, Any, Callable, TypeVar, cast

from . import _native
from ._errors import InternalError

T = TypeVar("T")

# The child imports this very package, and none of the user's start-up code.
_START = "import sys; sys.path.append(sys.argv[1]); from fibcurve._reader import serve; serve()"
_HOME = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


class _Child:
    """A process that answers one call at a time. It keeps no store open between calls."""

    def __init__(self) -> None:
        command = [sys.executable, "-I", "-S", "-c", _START, _HOME]
        # In a session of its own, it does not get the Ctrl-C that is meant for its parent.
        self.process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )

    def call(self, request: bytes) -> Any:
        requests, answers = cast("tuple[IO[bytes], IO[bytes]]", (self.process.stdin, self.process.stdout))
        try:
            requests.write(request)
            requests.flush()
            return pickle.load(answers)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError) as error:
            raise InternalError("the process that reads the store has ended") from error

    def stop(self) -> None:
        self.process.kill()
        self.process.communicate()


# Children that wait for a call. After a fork they still belong to the parent.
_idle: list[_Child] = []
os.register_at_fork(after_in_child=_idle.clear)


@atexit.register
def _stop_all() -> None:
    while _idle:
        _idle.pop().stop()


def read(function: Callable[..., T], *arguments: object) -> T:
    """Calls a function of `_native` in a child."""
    request = pickle.dumps((function.__name__, arguments))
    try:
        child = _idle.pop()
    except IndexError:
        child = _Child()
    try:
        answer = child.call(request)
    except BaseException:
        child.stop()
        raise
    _idle.append(child)
    if isinstance(answer, Exception):
        raise answer
    return cast(T, answer)


def serve() -> None:
    """The child's loop. It ends with its parent, even in the middle of a query."""
    requests: queue.SimpleQueue[tuple[str, tuple[object, ...]]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        name, arguments = requests.get()
        try:
            answer = getattr(_native, name)(*arguments)
        except Exception as error:  # noqa: BLE001 (the parent raises it)
            answer = error
        pickle.dump(answer, sys.stdout.buffer)
        sys.stdout.buffer.flush()
