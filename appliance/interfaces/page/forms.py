"""What a browser may send. The rules about each value are those of the rest of Bedside."""

import asyncio
import json
from typing import Any, Literal, TypeVar

from aiohttp import web
from pydantic import AwareDatetime

from appliance.errors import BadInput
from appliance.interfaces.page import limits
from appliance.settings.section import Section

_Form = TypeVar("_Form", bound=Section)


class Pairing(Section):
    code: str


class ForPatient(Section):
    patient: str  # whom the page shows; the box refuses if it is with another by now


class Starting(ForPatient):
    task: str
    question: str = ""


class Choosing(ForPatient):
    code: str | None  # None adds a new patient


class Pressing(Section):
    button: Literal["next", "ok"]
    line: int


class Scoring(Section):
    date: str
    subscores: list[Any]


class Unscoring(Section):
    date: str
    subscores: tuple[int, ...] = ()
    remarks: tuple[str, ...] = ()


class SettingAside(Section):
    run: int
    reason: str | None  # None lets the run count again


class Changing(ForPatient):
    changes: dict[str, Any]


class Dating(Section):
    when: AwareDatetime
    zone: str


async def read_form(request: web.Request, form: type[_Form]) -> _Form:
    async with asyncio.timeout(limits.STALLED_S):
        body = await request.read()
    try:
        values = json.loads(body)
    except (ValueError, RecursionError):
        raise BadInput("the request is not JSON") from None
    return form.checked(values, "the form")
