"""Looks up written text in the language's Fluent files (https://projectfluent.org).

The first word of a text's name is its file: `screen-title` is in `languages/en/text/screen.ftl`.
Fluent is imported, and each file is parsed, only when it is first needed.
"""

import math
from collections.abc import Iterable
from functools import cache, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from fluent.runtime import FluentBundle

LANGUAGE = "en"
FOLDER = Path(__file__).parents[1] / "languages" / LANGUAGE / "text"
_FUNCTIONS: dict[str, Any] = {
    "UPPER_FIRST": lambda words: words[:1].upper() + words[1:],
    "LOWER_FIRST": lambda words: words[:1].lower() + words[1:],
}


def text(name: str, /, **values: object) -> str:
    """Return the named text with the values filled in. A missing text or value is an error."""
    bundle = _bundle(name.partition("-")[0])
    pattern = bundle.get_message(name).value
    assert pattern
    words, errors = bundle.format_pattern(pattern, {k: _for_fluent(v) for k, v in values.items()})
    if errors:
        raise errors[0]
    return str(words)


def fixed(number: float, decimals: int) -> object:
    """Mark a number to be written with exactly that many decimals, in the language's way."""
    from fluent.runtime.types import fluent_number

    if not math.isfinite(number):
        return str(number)
    digits = {"minimumFractionDigits": decimals, "maximumFractionDigits": decimals}
    return fluent_number(round(float(number), decimals), useGrouping=False, **digits)


def joined(word: str, items: Iterable[str]) -> str:
    """Join one or more items with the language's "and" or "or"."""
    return reduce(lambda first, last: text(f"common-join-{word}", first=first, last=last), items)


def source(topic: str) -> str:
    return (FOLDER / f"{topic}.ftl").read_text(encoding="utf-8")


def _for_fluent(value: object) -> object:
    """Turn a flag into "yes" or "no", and give a plain number up to six significant digits."""
    from fluent.runtime.types import FluentType, fluent_number

    match value := value.item() if isinstance(value, np.generic) else value:
        case FluentType():
            return value
        case bool():
            return "yes" if value else "no"
        case int():
            return fluent_number(value, useGrouping=False)
        case float() if math.isfinite(value):
            return fluent_number(float(f"{value:g}"), useGrouping=False, maximumFractionDigits=12)
    return str(value)


@cache
def _bundle(topic: str) -> "FluentBundle":
    from fluent.runtime import FluentBundle, FluentResource, resolver

    resolver.MAX_PART_LENGTH = 10**7  # by default, a list of 256 electrodes would be too long
    bundle = FluentBundle([LANGUAGE], _FUNCTIONS, use_isolating=False)
    bundle.add_resource(FluentResource(source(topic)))
    return bundle
