"""Scanning: the box names the options in turn, and the patient presses after the one they want."""

from collections.abc import Callable, Sequence

from appliance.inputs.protocol import Kind, Offer, Prompts
from appliance.inputs.switch.contact import Contact, ContactRecorder
from appliance.inputs.switch.log import PREFACE, LoggedChoice, Window
from appliance.records.results import SwitchTiming
from appliance.session.session import Session

PAUSE = -1  # the place of the option to pause, which ends each full round
SILENT_ROUNDS = 3  # without a press; the choice then ends
MOST_ROUNDS = 12
LEAD_S = 0.4  # of silence before a round, so that its first option stands alone
KNOWN_AFTER_S = 0.5  # of a longer name, a patient may press before it has ended
BEGUN_BY = 0.75  # of the usual delay; by then the movement is under way, whatever is said next
LATELY_S = 30.0
SHORTEST_WATCH_S = 5.0  # so one stray press makes the box wary, unless the choice can be undone
LONGEST_PAUSE_S = 300.0
_LABELS = {PAUSE: "pause", PREFACE: "preface"}
_CAN_BE_UNDONE = (Kind.STEP, Kind.LAST_STEP, Kind.ROW, Kind.PLACE, Kind.CELL)


class Scanner:
    """Puts one choice after another. All its times are on the host's clock."""

    def __init__(
        self,
        session: Session,
        contact: Contact,
        timing: SwitchTiming,
        wait_for_sign: Callable[[float], bool],
    ) -> None:
        self._session, self._box, self._speaker = session, session.box, session.speaker
        self._contact, self._timing, self._wait_for_sign = contact, timing, wait_for_sign
        self._watched_from_s = self._box.now_s
        self._meant_s: list[tuple[float, float]] = []  # spans in which a press may have been meant

    def choose(self, offer: Offer, recorder: ContactRecorder) -> LoggedChoice:
        """Go through the options until one is clear, or the patient lets three rounds pass."""
        start_s = round(self._box.now_s - recorder.start_s, 3)
        logged = LoggedChoice(
            options=len(offer.options),
            must_be_sure=offer.is_wary or offer.kind not in _CAN_BE_UNDONE,
            accidents_per_minute=self._timing.accidents_per_minute,
            start_s=start_s,
            span_s=(start_s, start_s),
        )
        places = sorted(offer.options) if offer.kind is Kind.ANSWER else list(offer.options)
        names = {place: offer.options[place].name for place in places}
        names |= {PAUSE: ("option.pause",), PREFACE: ("switch.again",)}
        preface, silent = (*offer.opening, *offer.heading), 0
        for _ in range(MOST_ROUNDS):
            pair = self._pair_to_confirm(logged, places)
            if preface:
                self._speaker.tell_patient(*preface)
            in_turn = [PREFACE, *pair] if pair else [*places, PAUSE]
            pressed = self._round(in_turn, names, logged, recorder)
            lately = self._accidents_lately(SHORTEST_WATCH_S if logged.must_be_sure else LATELY_S)
            logged.accidents_per_minute = max(logged.accidents_per_minute, lately)
            preface, silent = (), silent + 1 if pressed is None else 0
            if pressed == PAUSE and self._pause():
                preface = ("switch.going_on", *offer.heading)
            elif pressed == PAUSE or silent == SILENT_ROUNDS:
                break
            if logged.chosen(self._timing) is not None:
                break
        logged.span_s = start_s, round(self._box.now_s - recorder.start_s, 3)
        return logged

    def _pair_to_confirm(self, logged: LoggedChoice, places: list[int]) -> list[int] | None:
        """Pair the option that was pressed last with a rival, and put it in another position."""
        last = next(filter(logged.is_pressed, reversed(logged.windows)), None)
        odds = logged.odds(self._timing)
        if last is None or last.place == PREFACE or odds[last.place] <= 1:
            return None
        rival = max((p for p in places if p != last.place), key=lambda place: odds.get(place, 1))
        return [last.place, rival] if last.position else [rival, last.place]

    def _round(
        self,
        places: Sequence[int],
        names: dict[int, Prompts],
        logged: LoggedChoice,
        recorder: ContactRecorder,
    ) -> int | None:
        """Name these options until a press falls in the window of one, and give its place."""
        box, timing, presses_s = self._box, self._timing, self._contact.presses_s
        box.wait(LEAD_S)
        windows: list[tuple[float, float]] = []

        def first_press() -> tuple[int, float] | None:
            for onset_s, end_s in heard[len(windows) :]:
                opens_s = min(end_s, onset_s + KNOWN_AFTER_S) + timing.earliest_s
                windows.append((opens_s, end_s + timing.latest_s))
            inside = (
                (position, press_s)
                for press_s in presses_s[-len(places) :]
                for position, (start_s, end_s) in enumerate(windows)
                if start_s <= press_s < end_s
            )
            return next(inside, None)

        def is_over() -> bool:
            press = first_press()
            return bool(press) or (len(windows) == len(places) and box.now_s >= windows[-1][1])

        with self._speaker.reading_out([names[place] for place in places], self._gap_s) as heard:
            box.wait_until(is_over)
        press = first_press()
        heard_windows = windows[: press[0] + 1] if press else windows
        first = -places.count(PREFACE)  # positions count the options alone
        for position, (place, window) in enumerate(zip(places, heard_windows, strict=False), first):
            self._meant_s.append(window)
            recorder.mark(f"window/{_LABELS.get(place, place)}", *window)
            if place != PAUSE:
                start_s, end_s = (at_s - recorder.start_s for at_s in window)
                logged.windows.append(
                    Window(place=place, position=position, start_s=start_s, end_s=end_s)
                )
        if press:
            logged.presses_s.append(press[1] - recorder.start_s)
        return places[press[0]] if press else None

    def _gap_s(self, next_name_s: float) -> float:
        """Give the silence before a name: time to begin a press, and no two windows overlap."""
        timing = self._timing
        apart_s = timing.latest_s - timing.earliest_s - min(next_name_s, KNOWN_AFTER_S)
        return max(BEGUN_BY * timing.usual_s, apart_s, LEAD_S) / min(self._session.profile.pace, 1)

    def _accidents_lately(self, shortest_s: float) -> float:
        """Estimate the presses a minute outside all windows, since spasms come and go."""
        now_s = self._box.now_s
        since_s = max(self._watched_from_s, now_s - LATELY_S)
        self._meant_s = [span for span in self._meant_s if span[1] > since_s]
        strays = sum(
            press_s >= since_s and not any(start <= press_s < end for start, end in self._meant_s)
            for press_s in self._contact.presses_s
        )
        meant_s = sum(min(end, now_s) - max(start, since_s) for start, end in self._meant_s)
        return round(60 * strays / max(now_s - since_s - meant_s, shortest_s), 2)

    def _pause(self) -> bool:
        """Wait until the patient signals to go on. Tell whether they did."""
        self._speaker.say("switch.patient_paused")
        self._speaker.tell_patient("switch.paused")
        goes_on = self._wait_for_sign(LONGEST_PAUSE_S)
        self.forget_presses()
        return goes_on

    def forget_presses(self) -> None:
        """Leave the presses so far out of the accidents, since they were a sign."""
        self._watched_from_s = self._box.now_s
