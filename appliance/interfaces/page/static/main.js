// Puts the views together, and passes on to them what the box sends.

import { post } from "./api.js";
import { loadBox } from "./box.js";
import { $, $$, element, on, setText, tell, text } from "./dom.js";
import { keepLive } from "./live.js";
import { loadChoices, showNothingNow, showNow } from "./now.js";
import { forgetPatient, loadPatient } from "./patient.js";
import { addEeg, clearTraces, setUpTraces } from "./traces.js";

const STOP_S = 1.5;
let state = null; // null while the box is not there
let patient = null; // the last that it named

function showView() {
  const [, name = "now", whose, file] = location.hash.match(/^#(patient|box|report)(?:\/(\w+)\/([\w-]+\.html))?$/) ?? [];
  const view = name === "report" && whose !== patient ? "patient" : name;
  for (const id of ["now", "patient", "box", "report"]) $(`#${id}`).hidden = !patient || id !== view;
  for (const link of $$("nav a")) link.ariaCurrent = link.hash === `#${view}` ? "page" : null;
  $("#report-frame").replaceChildren();
  if (view === "report") {
    const src = ($("#report-alone").href = `/patients/${patient}/${file}`);
    $("#report-frame").append(element("iframe", { src, title: text("page-report") }));
  }
  load();
}

// Only the view in sight is fetched, since a long record takes the box a while.
async function load() {
  try {
    if (state && !$("#now").hidden) await loadChoices();
    if (state && !$("#patient").hidden) await loadPatient(patient);
    if (state && !$("#box").hidden) await Promise.all([loadChoices(), loadBox()]);
  } catch (error) {
    tell(error.message);
  }
  allowStarts();
}

function allowStarts() {
  const isBusy = !state || Boolean(state.activity);
  for (const control of $$("[data-task], [data-when-idle]")) {
    if (control.matches("a")) control.ariaDisabled = isBusy;
    else control.disabled = isBusy;
  }
}

const connect = keepLive({
  onState(news) {
    const before = state;
    state = news;
    $("#lost").hidden = $("#pair").hidden = true;
    $("nav").hidden = false;
    $("#simulated").hidden = !state.simulated;
    setText("#whose", text("page-whose", { patient: state.patient }));
    setUpTraces(state);
    showNow(state);
    if (state.patient !== patient) {
      patient = state.patient;
      forgetPatient();
      $("#question-form").reset();
      showView();
    } else if (state.changes !== before?.changes || (before.activity && !state.activity)) {
      load();
    }
    allowStarts();
  },
  onEeg: addEeg,
  onLost(words) {
    state = null;
    $("#lost").hidden = false;
    setText("#lost", words);
    clearTraces();
    showNothingNow();
    allowStarts();
  },
  onNeedsCode() {
    if (patient) location.reload(); // so that nothing of the record stays in the page
    $("#lost").hidden = true;
    $("#pair").hidden = false;
  },
});

on($("#pair-form"), "submit", async ({ target: form }) => {
  await post("/api/pair", { code: form.elements.code.value });
  form.reset();
  connect();
});

// Unlike other buttons, it works however often it is pressed.
$("#stop").addEventListener("click", () =>
  post("/api/stop", {}, STOP_S).catch(() => tell(text("page-stop-in-doubt"))),
);

addEventListener("hashchange", () => {
  showView();
  scrollTo(0, 0);
});
clearTraces();
