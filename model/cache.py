"""Reuse of intermediate results between what-ifs."""

from collections import OrderedDict
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

from model.fingerprint import fingerprint
from model.version import __version__

T = TypeVar("T")


class Cache(Protocol):
    """Anything that can keep a value under a key, and may forget it."""

    def get(self, key: str) -> Any: ...

    def set(self, key: str, value: Any) -> Any: ...


class MemoryCache:
    """Keeps the most recently used values."""

    def __init__(self, size: int = 128) -> None:
        self._size = size
        self._values: OrderedDict[str, Any] = OrderedDict()

    def get(self, key: str) -> Any:
        if key in self._values:
            self._values.move_to_end(key)
        return self._values.get(key)

    def set(self, key: str, value: Any) -> None:
        self._values[key] = value
        self._values.move_to_end(key)
        while len(self._values) > self._size:
            self._values.popitem(last=False)


def cache_key(kind: str, *inputs: Any) -> str:
    return f"{kind}:{fingerprint(__version__, *inputs)}"


def remember(cache: Cache | None, key: str, compute: Callable[[], T]) -> T:
    value = None if cache is None else cache.get(key)
    if value is None:
        value = compute()
        if cache is not None:
            cache.set(key, value)
    return value
