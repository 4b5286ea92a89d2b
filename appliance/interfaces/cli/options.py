"""The options that commands share, and the stored record that they select."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, wraps
from inspect import signature
from pathlib import Path
from typing import Any

import click

from appliance.errors import BadInput
from appliance.interfaces.cli.output import Output, complain
from appliance.messages.text import text
from appliance.readers.hints import Hints, parse_channels, parse_events
from appliance.records.store import Store, default_data_folder

PATH = click.Path(path_type=Path)

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print the results alone, as JSON."
)
data_option = click.option(
    "--data",
    type=click.Path(path_type=Path, file_okay=False),
    default=default_data_folder,
    metavar="DIR",
    help="The data folder.  [default: $BEDSIDE_DATA, or ~/.local/share/bedside]",
)
patient_option = click.option(
    "--patient", metavar="CODE", help="The patient's code: letters and digits, never a name."
)
settings_option = click.option(
    "--settings",
    "settings_path",
    type=PATH,
    metavar="FILE",
    help="Wiring and settings.  [default: $BEDSIDE_SETTINGS, or /etc/bedside/bedside.toml]",
)

_MOST_NAMED = 12

_Command = Callable[..., Any]


def grouped(kind: Any, *group: Callable[[_Command], _Command]) -> Callable[[_Command], _Command]:
    """Make a decorator that adds the options and passes them on as one value that `kind` builds."""

    def add_options(command: _Command) -> _Command:
        @wraps(command)
        def with_group(*earlier: Any, **values: Any) -> Any:
            names = values.keys() & signature(kind).parameters.keys()
            chosen = kind(**{name: values.pop(name) for name in names})
            return command(*earlier, chosen, **values)

        decorated: _Command = with_group
        for option in reversed(group):
            decorated = option(decorated)
        return decorated

    return add_options


@dataclass(frozen=True)
class Records:
    """What the command line says about whose stored record is meant, and about output."""

    patient: str | None
    data: Path
    simulated: bool | None
    as_json: bool

    @cached_property
    def output(self) -> Output:
        return Output(self.as_json)

    @property
    def stores(self) -> list[Store]:
        kinds = (False, True) if self.simulated is None else (self.simulated,)
        return [Store(self.data, simulated=kind) for kind in kinds]

    def find(self, *, may_be_new: bool = False) -> tuple[Store, str]:
        """Return the chosen store, and the code as spelled there. A sole patient needs no code."""
        codes = list(dict.fromkeys(known for store in self.stores for known in store.patients()))
        there = f"{self.data} holds {_listed(codes) or 'no patients'}"
        if self.patient is None and (len(codes) != 1 or may_be_new):
            raise BadInput(f"give --patient CODE; {there}")
        code = codes[0] if self.patient is None else self.patient
        knowing = [store for store in self.stores if store.knows(code)]
        if not knowing and not may_be_new:
            kind = {None: "", False: "real ", True: "simulated "}[self.simulated]
            raise BadInput(f"there is no {kind}patient {code}; {there}")
        store = ([store for store in knowing if store.run_names(code)] or knowing or self.stores)[0]
        if not knowing:
            name_patient(self.output, store, code)
        return store, store.spelling(code)


_simulated_option = click.option(
    "--simulated/--real",
    default=None,
    help="Which record to use.  [default: the real one, unless only simulated runs exist]",
)
record_options = grouped(Records, patient_option, data_option, _simulated_option, json_option)


def name_patient(output: Output, store: Store, code: str) -> None:
    """Say whose record is added to. A code that is new beside others may have been mistyped."""
    if store.knows(code):
        output.note(text("command-patient", patient=title(store, store.spelling(code))))
        return
    others = store.patients()
    news = text("command-first-patient", patient=title(store, code))
    if others:
        news = text("command-new-patient", patient=title(store, code), others=_listed(others))
    if others and output.as_json:
        complain(news)
    elif others and sys.stdin is not None and sys.stdin.isatty() and sys.stdout.isatty():
        click.confirm(f"{news} {text('command-add-patient', code=code)}", abort=True)
    else:
        output.note(news)


def _listed(codes: Sequence[str]) -> str:
    named = ", ".join(codes[:_MOST_NAMED])
    return text("command-and-more", codes=named) if len(codes) > _MOST_NAMED else named


def title(store: Store, patient: str) -> str:
    return text("command-patient-code", code=patient, simulated=store.simulated)


def _hints(
    events: str | None,
    events_from: str | None,
    channels: str | None,
    rate: float | None,
    unit: str | None,
) -> Hints:
    labels = {} if events is None else parse_events(events)
    names = () if channels is None else parse_channels(channels)
    return Hints(labels, rate, unit, names, events_from)


reading_options = grouped(
    _hints,
    click.option(
        "--events",
        metavar="ROLE=CODE,...",
        help="What the event codes mean, such as target=2,ignored=1,standard=-1.",
    ),
    click.option("--events-from", metavar="NAME", help="The channel or column of the events."),
    click.option("--channels", metavar="NAME,...", help="The channels that hold the EEG."),
    click.option("--rate", type=float, metavar="HZ", help="The sampling rate."),
    click.option("--unit", metavar="V|mV|uV", help="The unit of the samples, or such as 0.5uV."),
)
