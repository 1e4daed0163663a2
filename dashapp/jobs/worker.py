"""A worker process on the server's machine: it does one job at a time, and dies with its server."""

import gc
import importlib
import multiprocessing
import os
import pkgutil
import signal
import sys
import threading
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

from dashapp.logs import start_logging
from dashapp.settings import use_one_blas_thread
from dashapp.store.queue import Queue, Ticket

_SLOW_IMPORTS = ("pyomo.environ", "highspy", "model.pipeline", "model.planning.solve")


def main(pipe: Connection, home: Path, background: bool) -> None:
    # Ctrl-C reaches every process of a terminal; what it means is for the server to say.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if background:
        _yield_to_others()
    die_with_parent()
    use_one_blas_thread()
    start_logging(home)
    # NumPy must be imported after the number of its threads is set.
    from dashapp.jobs.caches import WorkerCache
    from dashapp.jobs.execute import execute
    from dashapp.store.blobs import BlobStore
    from dashapp.store.database import Database

    database = Database(home)
    queue, blobs, cache = Queue(database), BlobStore(database), WorkerCache(home)
    warm_up()
    with suppress(EOFError, ConnectionError):
        pipe.send("ready")
        while True:
            ticket = pipe.recv()
            pipe.send(execute(ticket, blobs, cache, partial(_exchange, pipe, queue, ticket)))


def _exchange(pipe: Connection, queue: Queue, ticket: Ticket, progress: str | None) -> bool:
    pipe.send("alive")
    if progress:
        queue.report(ticket, progress)
    return queue.should_stop(ticket)


def warm_up() -> None:
    """Pay for the imports before anybody waits for them."""
    import dashapp.tasks

    tasks = [f"dashapp.tasks.{module.name}" for module in pkgutil.iter_modules(dashapp.tasks.__path__)]
    for name in (*_SLOW_IMPORTS, *tasks):
        # A job that needs a broken module will say so; the others can still be done.
        with suppress(Exception):
            importlib.import_module(name)
    gc.freeze()


def die_with_parent() -> None:
    def watch() -> None:
        parent = multiprocessing.parent_process()
        if parent:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, name="parent", daemon=True).start()


def _yield_to_others() -> None:
    with suppress(psutil.Error):
        psutil.Process().nice(psutil.IDLE_PRIORITY_CLASS if sys.platform == "win32" else 19)
