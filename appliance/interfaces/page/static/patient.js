// The view "Patient": the course, the runs, and the forms.

import { get, post } from "./api.js";
import { $, $$, element, on, setText, tell, text } from "./dom.js";

const OWN_WORDS = ["question", "needs", "spell"];
let patient = null; // the one that the view shows
let loads = 0;
const filledWith = new Map(); // for each form, the fields as the box last gave them

export function forgetPatient() {
  patient = null;
  loads++;
  filledWith.clear();
  setText("#headline", text("page-loading"));
  $$("#course, #said, #runs, #scores, #subscores, #needs-form div, #profile-form div").forEach(
    (part) => part.replaceChildren(),
  );
  $$("#course-link, #record-link").forEach((link) => link.removeAttribute("href"));
}

export async function loadPatient(code) {
  const mine = ++loads;
  const record = await get(`/api/patients/${code}`);
  if (mine !== loads) return;
  patient = code;
  showCourse(record);
  showScores(record);
  const fields = record.profile ?? [];
  fillForm($("#needs-form"), fields.filter(({ key }) => key === "needs"));
  fillForm($("#profile-form"), fields.filter(({ key }) => key !== "needs"));
}

function showCourse(record) {
  setText("#headline", record.headline);
  const lines = [...record.questions, ...record.meaning, ...record.models, record.profile_fault];
  $("#course").replaceChildren(
    ...lines.filter(Boolean).map((words) => element("p", {}, words)),
    ...record.limits.map((words) => element("p", { class: "caption" }, words)),
  );
  $("#course-link").href = `#report/${patient}/history.html`;
  $("#record-link").href = `/patients/${patient}/record.zip`;
  $("#said").replaceChildren(...record.runs.filter(({ task }) => OWN_WORDS.includes(task)).map(run));
  $("#runs").replaceChildren(...record.runs.filter(({ task }) => !OWN_WORDS.includes(task)).map(run));
  setText("#more-runs", record.more_runs ? text("page-more-runs", { count: record.more_runs }) : "");
}

function run({ number, started, task_words, paradigm, outcome, report, set_aside }) {
  const aside = element("button", {}, set_aside ? text("page-count-again") : text("page-set-aside"));
  on(aside, "click", async () => {
    const reason = set_aside ? null : prompt(text("page-set-aside-why", { number }));
    if (set_aside || reason !== null) await post(`/api/patients/${patient}/set-aside`, { run: number, reason });
  });
  const facts = element("small", {}, text("page-run", { number, started, task: task_words, paradigm }));
  const link = { class: "button", href: `#report/${patient}/${report}`, "aria-label": text("page-report-of", { number }) };
  return element("li", {}, element("div", {}, outcome, facts), report && element("a", link, text("page-report")), aside);
}

function showScores({ scores, subscales }) {
  const names = Object.keys(subscales);
  $("#scores").replaceChildren(...scores.map((each) => score(each, names)));
  const today = new Date(Date.now() - new Date().getTimezoneOffset() * 60000);
  $("#score-form").elements.date.defaultValue = today.toISOString().slice(0, 10);
  if ($("#subscores").children.length) return;
  for (const [name, highest] of Object.entries(subscales)) {
    const values = ["", ...Array(highest + 1).keys()].map((value) => element("option", {}, `${value}`));
    const select = element("select", { name, required: "" }, ...values);
    $("#subscores").append(element("label", {}, text(`common-subscale-${name}`), select));
  }
  $("#score-form").reset();
}

function score(found, names) {
  const remove = element("button", { "aria-label": text("page-remove-scores", { date: found.date }) }, text("page-remove"));
  on(remove, "click", async () => {
    if (!confirm(text("page-remove-scores-confirm", { date: found.date }))) return;
    const remarks = [found.examiner ?? "", found.notes ?? ""];
    await post(`/api/patients/${patient}/crsr/remove`, { date: found.date, subscores: names.map((name) => found[name]), remarks });
  });
  const subscores = names.map((name) => found[name]).join("-");
  const facts = element("small", {}, [`${found.date}: ${subscores}`, found.examiner, found.notes].filter(Boolean).join(". "));
  return element("li", {}, element("div", {}, text("page-score", { category: found.category, total: found.total }), facts), remove);
}

// A form is built again only if the box has other values, so that what is being typed stays.
function fillForm(form, fields) {
  if (JSON.stringify(fields) === JSON.stringify(filledWith.get(form))) return;
  filledWith.set(form, fields);
  form.querySelector("div").replaceChildren(...fields.map(field));
}

function field({ key: name, label, value, choices, least, most }) {
  if (typeof value === "boolean") {
    const box = element("input", { name, type: "checkbox", checked: value });
    return element("label", { class: "wide tick" }, box, label);
  }
  if (Array.isArray(value)) {
    const rows = Math.min(12, value.length + 2);
    return element("label", { class: "wide" }, label, element("textarea", { name, rows }, value.join("\n")));
  }
  const options = choices?.map(([choice, words]) => element("option", { value: choice, selected: choice === value }, words));
  const number = { name, value, type: "number", step: "any", min: least, max: most, required: "" };
  return element("label", {}, label, options ? element("select", { name }, ...options) : element("input", number));
}

// Only what was changed is sent, so that the rest goes on following the box's settings.
function changesIn(form) {
  const changes = {};
  for (const { key, value } of filledWith.get(form) ?? []) {
    const input = form.elements[key];
    const typed = { checkbox: input.checked, number: input.valueAsNumber }[input.type] ?? input.value;
    if (!Array.isArray(value) && typed !== value) changes[key] = typed;
    if (Array.isArray(value) && typed !== value.join("\n")) changes[key] = typed.split("\n");
  }
  return changes;
}

for (const form of $$("#needs-form, #profile-form")) {
  on(form, "submit", async () => {
    const changes = changesIn(form);
    if (!Object.keys(changes).length) return tell(text("page-unchanged"));
    await post("/api/profile", { patient, changes });
    tell(text("page-saved"));
  });
}

on($("#score-form"), "submit", async ({ target: form }) => {
  const subscores = $$("#subscores select").map((select) => Number(select.value));
  const added = await post(`/api/patients/${patient}/crsr`, { date: form.elements.date.value, subscores });
  form.reset();
  tell(text("page-score-stored", { category: added.category, total: added.total }));
});

on($("#erase"), "click", async () => {
  const code = patient;
  if (!confirm(text("page-erase-confirm", { patient: code }))) return;
  tell(text("page-erase-on-box"));
  const { erased } = await post("/api/erase", { patient: code });
  tell(erased ? text("page-erased", { patient: code }) : text("page-not-erased"));
});
