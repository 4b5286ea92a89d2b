"""The routes of the view "Box": versions, storage, the self-test, the support file and the date."""

import asyncio
from datetime import timedelta

from aiohttp import web

from appliance.controller.controller import Do, SetDate
from appliance.errors import BadInput
from appliance.interfaces.page.forms import Dating, read_form
from appliance.interfaces.page.routes import Routes
from appliance.maintenance.system import clock, release, zones
from appliance.messages.text import text
from appliance.records import dates
from appliance.records.run_info import software_version


class BoxRoutes(Routes):
    def routes(self) -> list[web.RouteDef]:
        return [
            web.get("/api/box", self._facts),
            web.post("/api/support", self._support_file),
            web.post("/api/date", self._set_date),
        ]

    async def _facts(self, _request: web.Request) -> web.Response:
        store = self._session.store
        return web.json_response(
            {
                "version": software_version(),
                "system": str(release.running_version()) if release.takes_bundles() else None,
                "free_mb": store.free_bytes() // 10**6,
                "patients": len(store.patients()),
                "date": f"{dates.now():%Y-%m-%d %H:%M (UTC%z)}",
                "date_trusted": dates.is_trusted(store.dataset),
                "can_set_date": clock.can_be_set(),
                "selftest": [check.as_shown() for check in self._state.selftest],
                "selftest_at": self._state.selftest_at,
            }
        )

    async def _support_file(self, request: web.Request) -> web.Response:
        content = await self._carry_out(
            request, "support_file", Do.SUPPORT_FILE, self._session.patient
        )
        return web.Response(body=content, content_type="application/zip")

    async def _set_date(self, request: web.Request) -> web.Response:
        form = await read_form(request, Dating)
        command = SetDate(form.when, await asyncio.to_thread(_zone_of, form))
        if not await self._carry_out(request, "date", command, self._session.patient):
            raise BadInput(text("refusal-date"))
        return web.json_response({})


def _zone_of(form: Dating) -> str:
    """Return the name of the phone's zone, or its offset if the box does not know that name."""
    try:
        zones.find_zone(form.zone)
    except BadInput:
        return zones.offset_name((form.when.utcoffset() or timedelta()) // timedelta(minutes=1))
    return form.zone
