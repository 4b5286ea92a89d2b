// The view "Now": what the box is doing and saying, and the ways to start something.

import { get, post } from "./api.js";
import { $, $$, element, on, setText, tell, text } from "./dom.js";
import { showElectrodes } from "./head_map.js";

const REPLY_S = 12;
let state = null;

export function showNow(news) {
  if (news.task !== state?.task) dropUnusedWording(news);
  state = news;
  setText("#activity", state.activity ? text("page-running", { task: state.activity }) : text("page-ready"));
  $("#progress").hidden = !state.progress;
  if (state.progress) {
    const [value, max] = state.progress;
    setText("#progress span", text("page-progress", { done: value, blocks: max }));
    Object.assign($("#progress progress"), { max, value });
  }
  $("#typed").hidden = !state.question;
  setText("#typed", text("page-question-typed", { question: state.question }));
  showLatest(state.latest);
  $("#presses").hidden = state.awaits_press === null;
  $("#starts").hidden = $("[data-task=watch]").hidden = Boolean(state.activity);
  $("#last-report").hidden = !state.report;
  $("#last-report a").href = `#report/${state.patient}/${state.report}`;
  $("#lines").replaceChildren(...state.lines.map(line).reverse());
  showElectrodes(state.electrodes, state.graded_ago_s);
}

// A wording that did not go with its question, or was typed too late, must not go to the next.
function dropUnusedWording({ task, question }) {
  const form = $("#question-form");
  const isQuestion = (name) => form.querySelector(`[data-task="${CSS.escape(name)}"]`);
  const isUnused = (isQuestion(task) && !question) || isQuestion(state?.task);
  if (isUnused && form.elements.question.value.trim()) {
    form.reset();
    tell(text("page-wording-dropped"));
  }
}

// Without the box, nothing may look as if it were of this moment.
export function showNothingNow() {
  setText("#activity", text("page-not-connected"));
  showLatest([]);
  $("#typed").hidden = $("#progress").hidden = $("#presses").hidden = $("#last-report").hidden = true;
  const unknown = { grade: "unknown", problem: null, kohm: null };
  showElectrodes(state?.electrodes.map((each) => ({ ...each, ...unknown })) ?? [], null);
}

export async function loadChoices() {
  const { patients, tasks } = await get("/api/choices");
  for (const [task, words] of Object.entries(tasks)) {
    if (!$(`[data-task=${task}]`)) {
      $("#tasks").append(startsOnClick(element("button", { "data-task": task })));
    }
    setText(`[data-task=${task}]`, words);
  }
  const others = patients.filter((code) => code !== state.patient);
  $("#choose-form").hidden = !others.length;
  $("#choose-form select").replaceChildren(
    element("option", { value: "" }, text("page-choose-patient")),
    ...others.map((code) => element("option", { value: code }, text("page-whose", { patient: code }))),
  );
}

// Lines that stand there already are left alone, or a screen reader would say them again.
function showLatest(lines) {
  const log = $("#latest");
  const isStart = () => [...log.children].every((old, index) => old.textContent === lines[index]);
  while (!isStart()) log.firstChild.remove();
  log.append(...lines.slice(log.children.length).map((words) => element("p", {}, words)));
}

function line({ to, words }) {
  return element("li", { class: to }, to === "patient" ? text("page-to-patient", { words }) : words);
}

function startsOnClick(button) {
  on(button, "click", async () => {
    const wording = button.form?.elements.question;
    const question = wording?.value ?? "";
    await post("/api/start", { task: button.dataset.task, patient: state.patient, question }, REPLY_S);
    if (wording) wording.value = ""; // or it would be stored with the next question too
    location.hash = "#now";
    scrollTo(0, 0);
  });
  return button;
}

const choose = (code) => post("/api/choose", { code, patient: state.patient });

$$("[data-task]").forEach(startsOnClick);
for (const button of $$("[data-press]")) {
  on(button, "click", () => post("/api/press", { button: button.dataset.press, line: state.awaits_press }, REPLY_S));
}
on($("#choose-form"), "submit", ({ target }) => choose(target.elements.code.value));
on($("#add-patient"), "click", () => choose(null));
