"""Who gets in: a short code lets a browser in, and a long token then stands for that browser."""

import secrets
import threading
import time
from collections.abc import Callable

from appliance.interfaces.page import limits
from appliance.messages.text import text

LEFT_TO_REPEAT_S = 60.0  # a code with less time left is replaced when it is asked for again


class WrongCode(Exception):
    """The pairing code is wrong or has run out. The message says what to do."""


class Allowance:
    """Limits the rate of requests, and allows a burst."""

    def __init__(self, now: Callable[[], float]) -> None:
        self._now, self._left, self._at_s = now, float(limits.MOST_AT_ONCE), now()

    def take(self) -> bool:
        now_s = self._now()
        gained = (now_s - self._at_s) * limits.REQUESTS_PER_S
        self._left, self._at_s = min(self._left + gained, limits.MOST_AT_ONCE), now_s
        if self._left < 1:
            return False
        self._left -= 1
        return True


class Access:
    """Keeps the pairing code and the tokens of paired browsers, until the page closes."""

    def __init__(self, now: Callable[[], float] = time.monotonic) -> None:
        self._now, self._lock = now, threading.Lock()
        self._code, self._code_ends_s, self._guesses = "", 0.0, 0
        self._browsers: dict[str, tuple[float, Allowance]] = {}  # by token; with its last moment
        self._strangers = Allowance(now)
        self._used_s = now()

    @property
    def idle_s(self) -> float:
        """The time since a code was given out, or a browser that was let in was there."""
        return self._now() - self._used_s

    @property
    def code_left_s(self) -> float:
        return self._code_ends_s - self._now()

    def code(self) -> str:
        """Give the code to say. It stays the same for a while, so that it can be heard again."""
        with self._lock:
            self._used_s = self._now()
            if self.code_left_s < LEFT_TO_REPEAT_S:
                self._code = f"{secrets.randbelow(10**limits.CODE_DIGITS):0{limits.CODE_DIGITS}}"
                self._code_ends_s, self._guesses = self._now() + limits.CODE_S, 0
            return self._code

    def pair(self, typed: str) -> str:
        """Give a new token for the right code, with or without spaces and dashes."""
        guess = "".join(typed.replace("-", " ").split()).encode(errors="replace")
        with self._lock:
            if self._now() < self._code_ends_s:
                if secrets.compare_digest(guess, self._code.encode()):
                    return self._admit()
                self._guesses += 1
                if self._guesses < limits.MOST_GUESSES:
                    raise WrongCode(text("refusal-wrong-code"))
                self._code_ends_s = self._now()
        raise WrongCode(text("refusal-old-code"))

    def admits(self, token: str) -> bool:
        ends_s, _ = self._browsers.get(token, (0.0, None))
        if self._now() >= ends_s:
            return False
        self._used_s = self._now()
        return True

    def allows_request(self, token: str) -> bool:
        return self._browsers.get(token, (0.0, self._strangers))[1].take()

    def _admit(self) -> str:
        if len(self._browsers) == limits.MOST_BROWSERS:
            del self._browsers[next(iter(self._browsers))]
        token = secrets.token_urlsafe(32)
        self._browsers[token] = self._now() + limits.BROWSER_S, Allowance(self._now)
        return token
