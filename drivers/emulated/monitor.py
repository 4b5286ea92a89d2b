"""A monitor that needs no window. Its frames go to whoever watches, at each refresh."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from drivers.clock import Clock
from drivers.display import News
from drivers.frames import Frames, Order
from drivers.picture import Area, Picture, paint
from drivers.sound import Played

Watcher = Callable[[NDArray[np.uint8], float], None]  # (HEIGHT, WIDTH) greys, and when they appear


class EmulatedMonitor:
    is_real = False

    def __init__(self, clock: Clock, refresh_hz: float = 59.94, delay_s: float = 0.0) -> None:
        """`delay_s` is from a refresh to its light."""
        self.refresh_hz = refresh_hz
        self.misses: Callable[[float], bool] = lambda _: False  # the refresh at that time
        self.pixels = self._dim = self._lit = paint(())
        self._clock, self._delay_s = clock, delay_s
        self._watchers: list[Watcher] = []
        self._frames = Frames()
        self._showing: tuple[Picture, tuple[Area, ...]] = (), ()
        self._played: deque[Played] = deque()
        self._free_s = 0.0  # when the last flip returns

    def watch(self, watcher: Watcher) -> None:
        """Pass each changed frame to `watcher`, which must not keep the array."""
        self._watchers.append(watcher)

    def send(self, order: Order) -> None:
        self._catch_up()
        self._free_s = max(self._free_s, self._clock.now())
        self._frames.take(order)

    def receive(self) -> list[News]:
        self._catch_up()
        news: list[News] = [None]
        while self._played and self._played[0].end_s <= self._clock.now():
            news.append(self._played.popleft())
        return news

    def close(self) -> None:
        self._frames = Frames()
        self._played.clear()
        self._put_out((), (), max(self._free_s, self._clock.now()))

    def _catch_up(self) -> None:
        while self._frames.busy and self._free_s <= self._clock.now():
            lit = self._frames.plan(self._free_s)
            refresh = math.floor(self._free_s * self.refresh_hz + 1e-6) + 1
            while self.misses(refresh / self.refresh_hz):
                refresh += 1
            self._free_s = refresh / self.refresh_hz
            self._put_out(self._frames.picture, lit, self._free_s)
            self._played += self._frames.shown(self._free_s)

    def _put_out(self, picture: Picture, lit: tuple[Area, ...], time_s: float) -> None:
        if (picture, lit) == self._showing:
            return
        if picture != self._showing[0]:
            self._dim, self._lit = paint(picture), paint(picture, lit=True)
            self.pixels = self._dim.copy()
        for areas, source in ((self._showing[1], self._dim), (lit, self._lit)):
            for area in areas:
                self.pixels[area.pixels] = source[area.pixels]
        self._showing = picture, lit
        for watcher in self._watchers:
            watcher(self.pixels, time_s + self._delay_s)
