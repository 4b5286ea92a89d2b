// The view "Box": versions, storage, the date, the self-test and the support file.

import { get, post, request } from "./api.js";
import { $, element, on, setText, tell } from "./dom.js";

const STATES = { passed: "✓ Passed", failed: "✕ Failed", unknown: "? Not known" };

export async function loadBox() {
  const box = await get("/api/box");
  const free = box.free_mb < 1000 ? `${box.free_mb} MB` : `${(box.free_mb / 1000).toFixed(1)} GB`;
  const facts = {
    Version: box.system ? `System ${box.system}, Bedside ${box.version}` : `Bedside ${box.version}`,
    Storage: `${free} free, with ${box.patients} ${box.patients === 1 ? "patient" : "patients"}`,
    Date: box.date + (box.date_trusted ? "" : ". It is not trusted, so please set it."),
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
  return element("li", { class: state }, element("div", {}, element("b", {}, STATES[state]), `: ${name}`, facts));
}

// This device's time with its offset, such as 2026-03-31T14:05:00.000+02:00.
function localTime() {
  const offsetMin = -new Date().getTimezoneOffset();
  const wall = new Date(Date.now() + offsetMin * 60000).toISOString().slice(0, -1);
  return wall + (offsetMin < 0 ? "-" : "+") + new Date(Math.abs(offsetMin) * 60000).toISOString().slice(11, 16);
}

on($("#set-date"), "click", async () => {
  await post("/api/date", { when: localTime(), zone: Intl.DateTimeFormat().resolvedOptions().timeZone ?? "" });
  tell("The date is set.");
});

on($("#support"), "click", async () => {
  tell("The box is testing itself. That takes about fifteen seconds.");
  const href = URL.createObjectURL(await (await request("/api/support", { method: "POST" })).blob());
  element("a", { href, download: "bedside-support.zip" }).click();
});
