// Requests to the box. A refusal is thrown, with the box's own words.

import { text } from "./dom.js";

export class NeedsCode extends Error {}

export const nowS = () => performance.now() / 1000;
let aheadS = null; // this clock less the box's

export function setClock(seconds) {
  aheadS = seconds;
}

// Gives a signal that aborts a request. iOS 15 and Chrome before 103 lack AbortSignal.timeout.
export function timeout(ms) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(), ms);
  return controller.signal;
}

// Each request says when it was made, so that one that is held up on its way starts nothing.
export async function request(path, options = {}) {
  const headers = aheadS === null ? {} : { "Bedside-Asked-S": nowS() - aheadS };
  let response;
  try {
    response = await fetch(path, { headers, ...options });
  } catch {
    throw new Error(text("page-no-reply"));
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw new (response.status === 401 ? NeedsCode : Error)(error);
}

export async function get(path, options) {
  return (await request(path, options)).json();
}

export async function post(path, form = {}, longestS = 120) {
  return get(path, { method: "POST", body: JSON.stringify(form), signal: timeout(1000 * longestS) });
}
