"""The `bedside` command: finds the sub-command, and turns every error into one line."""

import importlib
import os
import signal
import sys

import click

from appliance.errors import BadInput, Stopped, StorageFault
from appliance.interfaces.cli.output import BAD_INPUT, DEVICE_FAULT, STOPPED, complain
from drivers.errors import DeviceFault

COMMANDS = (
    *("screen", "analyse", "inspect", "decode", "ask", "practice"),
    *("needs", "listen", "spell", "aptitude"),
    *("history", "crsr", "patient", "export", "set-aside"),
    *("check", "selftest", "calibrate", "serve", "update", "date", "outputs-off"),
)


class _Commands(click.Group):
    """Imports only the command that is asked for, which keeps start-up short."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        module = importlib.import_module(f"appliance.interfaces.cli.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        return command


@click.group("bedside", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="bedside")
def bedside() -> None:
    """Find out by EEG whether a person who cannot move or speak responds.

    Try it without hardware: bedside screen --simulate follower
    """


def run(arguments: list[str]) -> int:
    """Run a command, and return its exit status."""
    try:
        status = bedside.main(arguments or ["--help"], "bedside", standalone_mode=False)
    except click.ClickException as error:
        complain(error.format_message())
        return BAD_INPUT
    except BadInput as error:
        complain(str(error), error)
        return BAD_INPUT
    except (DeviceFault, StorageFault) as error:
        complain(str(error), error)
        return DEVICE_FAULT
    except (Stopped, click.Abort) as error:
        complain("stopped", error.__cause__ or error)
        return STOPPED
    return status if isinstance(status, int) else 0


def main() -> None:
    # The matrices are small, and threads would only compete with acquisition.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:  # nohup keeps its meaning
            signal.signal(number, signal.default_int_handler)
    sys.exit(run(sys.argv[1:]))
