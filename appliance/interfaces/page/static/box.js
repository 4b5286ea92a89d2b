// The view "Box": versions, storage, the date, the self-test and the support file.

import { get, post, request } from "./api.js";
import { $, element, on, setText, tell, text } from "./dom.js";

export async function loadBox() {
  const box = await get("/api/box");
  const { version, system, patients, date, free_mb: mb } = box;
  const free = mb < 1000 ? text("page-megabytes", { size: mb }) : text("page-gigabytes", { size: mb / 1000 });
  const facts = {
    [text("page-version")]: system ? text("page-on-the-card", { system, version }) : `Bedside ${version}`,
    [text("page-storage")]: text("page-free", { free, patients }),
    [text("page-date")]: box.date_trusted ? date : text("page-date-not-trusted", { date }),
  };
  $("#facts").replaceChildren(
    ...Object.entries(facts).flatMap(([name, words]) => [element("dt", {}, name), element("dd", {}, words)]),
  );
  $("#set-date").hidden = !box.can_set_date;
  setText("#selftest-at", box.selftest.length ? box.selftest_at : "");
  $("#checks").replaceChildren(...box.selftest.map(check));
}

function check({ name, state, detail, do: remedy }) {
  const facts = element("small", {}, remedy ? `${detail}. ${remedy}` : detail);
  return element("li", { class: state }, element("div", {}, element("b", {}, text(`common-tested-${state}`)), `: ${name}`, facts));
}

// This device's time with its offset, such as 2026-03-31T14:05:00.000+02:00.
function localTime() {
  const offsetMin = -new Date().getTimezoneOffset();
  const wall = new Date(Date.now() + offsetMin * 60000).toISOString().slice(0, -1);
  return wall + (offsetMin < 0 ? "-" : "+") + new Date(Math.abs(offsetMin) * 60000).toISOString().slice(11, 16);
}

on($("#set-date"), "click", async () => {
  await post("/api/date", { when: localTime(), zone: Intl.DateTimeFormat().resolvedOptions().timeZone ?? "" });
  tell(text("page-date-set"));
});

on($("#support"), "click", async () => {
  tell(text("page-testing"));
  const href = URL.createObjectURL(await (await request("/api/support", { method: "POST" })).blob());
  element("a", { href, download: "bedside-support.zip" }).click();
});
