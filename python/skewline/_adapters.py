"""The graphics adapters of this machine."""

from typing import NamedTuple

from . import _native


class Adapter(NamedTuple):
    """An adapter that can run compute shaders. Its `type` is "software" if it is the CPU."""

    name: str
    backend: str
    type: str
    driver: str


def adapters() -> list[Adapter]:
    """The adapters in the order that `backend="gpu"` prefers. With none, every other back end still works."""
    return [Adapter(*adapter) for adapter in _native.adapters()]
