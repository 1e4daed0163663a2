import shutil
import threading

import numpy as np

from dashapp.jobs import caches
from dashapp.jobs.caches import WorkerCache


def test_one_worker_finds_what_another_computed(home):
    WorkerCache(home).set("wind", np.arange(9.0))
    assert WorkerCache(home).get("wind").tolist() == list(range(9))
    assert WorkerCache(home).get("menu") is None


def test_one_changed_byte_is_a_miss_not_a_wrong_number(home):
    WorkerCache(home).set("wind", np.ones(100_000))
    (path,) = home.rglob("*.val")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    assert WorkerCache(home).get("wind") is None


def test_the_cache_grows_again_after_it_is_deleted(home):
    cache = WorkerCache(home)
    cache.set("wind", 1)
    shutil.rmtree(home / "cache")
    cache.set("menu", 2)
    assert WorkerCache(home).get("menu") == 2


def test_memory_keeps_the_most_recently_used_within_its_budget(home, monkeypatch):
    monkeypatch.setattr(caches, "_MEMORY_BYTES", 2500)
    cache, values = WorkerCache(home), {key: [key * 1000] for key in "abc"}
    for key in "abac":
        cache.set(key, values[key])
    assert [cache.get(key) is values[key] for key in "acb"] == [True, True, False]


def test_what_cannot_be_pickled_stays_in_memory(home):
    cache, lock = WorkerCache(home), threading.Lock()
    cache.set("model", lock)
    assert cache.get("model") is lock
