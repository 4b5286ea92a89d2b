// Builds the page's elements. Text only ever goes in as text, never as markup.

import "./fluent_bundle.js";

export const $ = (selector) => document.querySelector(selector);
export const $$ = (selector) => [...document.querySelectorAll(selector)];

const { FluentBundle, FluentNumber, FluentResource } = globalThis.FluentBundle;
const texts = new FluentBundle(document.documentElement.lang, { useIsolating: false });
texts.addResource(new FluentResource($("#texts").content.textContent));

// Gives a text of the language's page.ftl or common.ftl, with the values filled in.
export function text(name, values = {}) {
  const plain = (value) => (typeof value === "number" ? new FluentNumber(value, { useGrouping: false }) : `${value}`);
  const entries = Object.entries(values).map(([key, value]) => [key, plain(value)]);
  return texts.formatPattern(texts.getMessage(name).value, Object.fromEntries(entries));
}

export function element(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

export function shape(tag, attributes = {}, ...children) {
  return fill(document.createElementNS($("#head").namespaceURI, tag), attributes, children);
}

function fill(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== false) made.setAttribute(name, value);
  }
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

// Leaves text that is the same alone, or a screen reader would say it again.
export function setText(selector, words) {
  if ($(selector).textContent !== words) $(selector).textContent = words;
}

const MESSAGE_MS = 8000;
let hiding;

export function tell(words) {
  $("#message").hidden = !words;
  $("#message").textContent = words;
  clearTimeout(hiding);
  hiding = setTimeout(() => ($("#message").hidden = true), MESSAGE_MS);
}

// Runs the action on a click or a submit, once at a time, and shows any error.
export function on(target, kind, action) {
  let isRunning = false;
  target.addEventListener(kind, async (event) => {
    event.preventDefault();
    if (isRunning) return;
    isRunning = true;
    tell("");
    try {
      await action(event);
    } catch (error) {
      tell(error.message);
    } finally {
      isRunning = false;
    }
  });
}
