"""`--replay` of `ask`, `needs` and `spell`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from appliance.dialogues.replay import replay
from appliance.interfaces.cli.output import Output
from appliance.messages.text import text
from appliance.records.runs import Task


def print_replay(
    output: Output, path: Path, task: Task, show: Callable[[Output, Any], None]
) -> None:
    said, is_decoded = replay(path, task)
    if not is_decoded:
        output.note(text("result-older-format"))
    show(output, said)
