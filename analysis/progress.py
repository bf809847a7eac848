"""Progress of a long job, shared out among its stages."""

from collections.abc import Callable
from typing import Any

Progress = Callable[[int, int], None]  # steps done and steps in all; it may raise, to cancel
Watcher = Callable[[Callable[[], Any]], None]  # gets a maker of the work so far, to call or not

_TICKS = 1000


class Meter:
    """A `Progress` that fills its own part of the whole, and never runs backwards."""

    def __init__(
        self,
        progress: Progress | None,
        start: float = 0.0,
        stop: float = 1.0,
        watcher: Watcher | None = None,
    ) -> None:
        self._progress, self._start, self._stop = progress, start, stop
        self._ticks, self.watcher = 0, watcher

    def __call__(self, done: int, total: int) -> None:
        self._ticks = max(self._ticks, int(_TICKS * self._at(done / total) + 1e-6))
        if self._progress:
            self._progress(self._ticks, _TICKS)

    def show(self, make: Callable[[], Any]) -> None:
        """It costs nothing unless somebody is watching."""
        if self.watcher:
            self.watcher(make)

    def part(self, start: float, stop: float) -> "Meter":
        return Meter(self._progress, self._at(start), self._at(stop), self.watcher)

    def split(self, count: int) -> list["Meter"]:
        return [self.part(index / count, (index + 1) / count) for index in range(count)]

    def _at(self, share: float) -> float:
        return self._start + share * (self._stop - self._start)
