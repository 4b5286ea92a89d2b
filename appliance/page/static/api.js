// Requests to the box. A refusal is thrown, with the box's own words.

export class NeedsCode extends Error {}

export async function request(path, options = {}) {
  let response;
  try {
    response = await fetch(path, options);
  } catch {
    throw new Error("The box did not answer. Use its own buttons.");
  }
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw new (response.status === 401 ? NeedsCode : Error)(error);
}

export async function get(path, options) {
  return (await request(path, options)).json();
}

export async function post(path, form = {}, options = {}) {
  const headers = { "Content-Type": "application/json" };
  return get(path, { method: "POST", headers, body: JSON.stringify(form), ...options });
}
