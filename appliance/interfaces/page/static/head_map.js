// Shows each electrode's contact, on a head and in a list.

import { $, element, setText, shape, text } from "./dom.js";

const OLD_S = 15;
const SIGNS = { good: "✓", on: "✓", fair: "~", poor: "!", off: "✕", unknown: "?" };
const NAMED_PROBLEMS = ["bridged", "no-reference", "hum"];

export function showElectrodes(electrodes, agoS) {
  const isOld = agoS !== null && agoS > OLD_S;
  const ago = agoS < 90 ? text("page-checked-seconds", { count: agoS }) : text("page-checked-minutes", { count: Math.round(agoS / 60) });
  setText("#graded", agoS === null ? "" : isOld ? ago : text("page-just-checked"));
  $("#contacts").replaceChildren(...electrodes.map(row));
  const placed = electrodes.map((each, index) => ({ ...each, index })).filter((each) => each.place);
  // The head is drawn close around the electrodes, so that each is large enough to read.
  const radius = Math.max(2, ...placed.map(({ place }) => Math.hypot(...place))) + 0.75;
  const edge = radius + 0.4;
  $("#head").setAttribute("viewBox", `${-edge} ${-edge} ${2 * edge} ${2 * edge}`);
  $("#head").classList.toggle("old", isOld);
  $("#head").replaceChildren(
    shape("path", { d: `M -0.4 ${0.1 - radius} L 0 ${0.05 - edge} L 0.4 ${0.1 - radius}` }),
    shape("circle", { r: radius }),
    shape("text", { x: -0.72 * radius, y: -0.42 * radius, "font-size": radius / 7 }, text("page-left")),
    shape("text", { x: 0.72 * radius, y: -0.42 * radius, "font-size": radius / 7 }, text("page-right")),
    ...placed.map(dot),
  );
}

function row({ name, grade, problem, kohm }, index) {
  const words = [NAMED_PROBLEMS.includes(problem) ? text(`page-problem-${problem}`) : text(`page-grade-${grade}`)];
  if (kohm !== null && grade !== "off") words.push(`${Math.round(kohm)}\u00a0kΩ`);
  return element("li", { class: grade }, `${SIGNS[grade]} ${index + 1} ${name}: ${words.join(", ")}`);
}

function dot({ name, grade, place: [right, front] }) {
  return shape(
    "g",
    { class: grade, "data-name": name, transform: `translate(${right} ${-front})` },
    shape("circle", { r: 0.46 }),
    shape("text", { y: -0.14, "font-size": 0.3 }, name.slice(0, 4)),
    shape("text", { y: 0.2, "font-size": 0.34 }, SIGNS[grade]),
  );
}
