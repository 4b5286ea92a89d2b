"""Time the gap between a question's last tap and its spoken answer, on the simulated bench."""

from dataclasses import dataclass, field

from appliance.inputs.counting.choosing import LEAD_IN_TAPS
from appliance.simulation.bench import MOTOR_LAG_S
from drivers.sound import SOUND_RATE_HZ

SHOWN_TAPS = 3


@dataclass
class Log:
    felt_s: list[float] = field(default_factory=list)
    heard_s: list[float] = field(default_factory=list)  # when each chunk of sound starts


def log_bench(bench):
    log = bench.log = Log()

    def tapped(pin, high, time_s):
        if high and pin in bench.strapped:
            if log.felt_s and time_s - log.felt_s[-1] > 0.7 and len(log.felt_s) <= SHOWN_TAPS:
                log.felt_s.clear()  # those only showed what to count
            log.felt_s.append(time_s + MOTOR_LAG_S)

    def sounded(frames, time_s):
        log.heard_s.append(time_s + frames.any(axis=1).argmax() / SOUND_RATE_HZ)

    bench.header.watch(tapped)
    bench.speaker.listen(sounded)
    return log


def answer_delay_s(log, reply, clock_error=0.005):
    """From the last sample that was needed to the first sound. The converter's clock is fast."""
    needed_s = log.felt_s[LEAD_IN_TAPS] + reply.seconds / (1 + clock_error)
    return next(time_s for time_s in log.heard_s if time_s > log.felt_s[0]) - needed_s
