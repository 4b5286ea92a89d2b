"""Describes what a release offers as plain data, and finds what a later one lacks of it."""

import dataclasses
import inspect
import json
import math
import tarfile

import click

import bedside
from appliance.interfaces.cli import main

# Whether these have a value depends on the EEG.
MAY_BE_NULL = {"reason", "sequences_to_70", "n2", "p300", "late_wave", "averaged"}
_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}


def commands():
    context = click.Context(main.bedside)
    found = {
        name: main.bedside.get_command(context, name)
        for name in main.bedside.list_commands(context)
    }
    return {name: _parameters(each) for name, each in ({"bedside": main.bedside} | found).items()}


def _parameters(command):
    """Flags by each of their spellings, and arguments by their place."""
    context = click.Context(command, **main.bedside.context_settings)
    described, place = {}, 0
    for each in command.get_params(context):
        if isinstance(each, click.Argument):
            place += 1
            described[f"argument {place}"] = _parameter(each)
        else:
            described |= dict.fromkeys(each.opts + each.secondary_opts, _parameter(each))
    return described


def _parameter(parameter):
    kinds = {
        click.types.BoolParamType: "switch",
        click.types.IntParamType: "integer",
        click.types.FloatParamType: "number",
        click.Choice: "choice",
    }
    kind = next((name for cls, name in kinds.items() if isinstance(parameter.type, cls)), "text")
    return {
        "kind": kind,
        "repeats": parameter.multiple or parameter.nargs == -1,
        "required": parameter.required,
        "choices": list(getattr(parameter.type, "choices", [])),
        "least": getattr(parameter.type, "min", None),
        "most": getattr(parameter.type, "max", None),
    }


def python_names():
    return {name: _python_name(getattr(bedside, name)) for name in bedside.__all__}


def _python_name(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return {"bases": [cls.__name__ for cls in thing.__mro__ if cls.__module__ == "builtins"]}
    if dataclasses.is_dataclass(thing):
        return {"fields": [field.name for field in dataclasses.fields(thing)]}
    arguments = {
        each.name: {
            "kind": each.kind.name,
            "place": None if each.kind is each.KEYWORD_ONLY else place,
            "default": None if each.default is each.empty else repr(each.default),
        }
        for place, each in enumerate(inspect.signature(thing).parameters.values())
    }
    return {"arguments": arguments}


def key_tree(value):
    """The value with each leaf replaced by its type, and each list merged into one entry."""
    if isinstance(value, dict):
        return {key: key_tree(each) for key, each in value.items()}
    if isinstance(value, list):
        merged = None
        for each in value:
            merged = _merged(merged, key_tree(each))
        return [merged]
    return _TYPES.get(type(value))


def _merged(one, other):
    if isinstance(one, dict) and isinstance(other, dict):
        return {key: _merged(one.get(key), other.get(key)) for key in one | other}
    if isinstance(one, list) and isinstance(other, list):
        return [_merged(one[0], other[0])]
    return "number" if "number" in (one, other) else one or other


def lost_keys(old, new, path=""):
    """Where the key tree `new` lacks a key of `old`, or has another type."""
    if old is None or (old, new) == ("number", "integer"):
        return []
    if new is None and path.rpartition(".")[2] in MAY_BE_NULL:
        return []
    if isinstance(old, dict) and isinstance(new, dict):
        return _in_each_key(lost_keys, old, new, path)
    if isinstance(old, list) and isinstance(new, list):
        return [] if new == [None] else lost_keys(old[0], new[0], f"{path}[]")
    return [] if old == new else [f"{path} was {old}, and is {new}"]


def changes(old, new, path=""):
    """Where `new` differs from `old`, other than by keys that were added."""
    if isinstance(old, dict) and isinstance(new, dict):
        return _in_each_key(changes, old, new, path)
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        pairs = enumerate(zip(old, new, strict=True))
        return [found for at, pair in pairs for found in changes(*pair, f"{path}[{at}]")]
    if isinstance(old, float) and type(new) in (int, float):
        same = math.isclose(old, new, rel_tol=1e-9)
    else:
        same = type(old) is type(new) and old == new
    return [] if same else [f"{path} was {old!r}, and is {new!r}"]


def _in_each_key(compare, old, new, path):
    found = []
    for key, value in old.items():
        place = f"{path}.{key}"
        found += compare(value, new[key], place) if key in new else [f"{place} is gone"]
    return found


def relative(printed, folder):
    """With every path counted from the folder."""
    return json.loads(json.dumps(printed).replace(json.dumps(f"{folder}/")[1:-1], ""))


def unpack(release, folder):
    with tarfile.open(release / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
