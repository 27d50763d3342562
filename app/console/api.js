// The public HTTP API. Paths are relative, so the console also works under a proxy's prefix.

import { setReadOnly } from "./access.js";
import { ask } from "./dialogs.js";
import { byId, el } from "./dom.js";
import { setServiceTime } from "./time.js";
import { field, hint, note } from "./widgets.js";

const KEY_ITEM = "aisleway-key";
// No answer is waited for longer. Even the event stream sends something every ten seconds.
const SILENCE_SECONDS = 16;
let asking = null;

/** The option for a request on which the service may work for long. One with a file has it by default. */
export const COMPUTING = { takes: 150 };

export class ApiError extends Error {
  /** Whether the request was to change something, and may have. */
  isInDoubt = false;

  /** `problem` is the service's whole problem document, if it sent one. */
  constructor(status, code, detail, problem = {}) {
    super(detail);
    Object.assign(this, { status, code, problem });
  }
}

const unreachable = () => new ApiError(0, "unreachable", "The service does not answer.");
export const roadmapPath = (...parts) => `v1/roadmaps/${parts.map(encodeURIComponent).join("/")}`;
export const hasKey = () => sessionStorage.getItem(KEY_ITEM) !== null;
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** The decoded answer. */
export async function call(method, path, body, options) {
  try {
    const response = await request(method, path, body, options);
    if (response.status === 204) return null;
    return await response.json().catch(() => Promise.reject(unreadable(response)));
  } catch (error) {
    error.isInDoubt = method !== "GET" && !(error.status >= 400 && error.status < 500);
    throw error;
  }
}

/** The response, if it is a success. A file is sent as it is. On a 401 it asks for the key, and tries again. */
export async function request(method, path, body, options = {}) {
  for (;;) {
    const key = sessionStorage.getItem(KEY_ITEM);
    const response = await send(method, path, body, key, options);
    setServiceTime(response.headers.get("Date"));
    if (response.ok && path.startsWith("v1/")) setReadOnly(response.headers.has("X-Read-Only"));
    if (response.ok) return response;
    if (response.status !== 401) throw await refusal(response);
    const changedMeanwhile = key !== sessionStorage.getItem(KEY_ITEM);
    if (!changedMeanwhile && !(await askForKey(key !== null))) throw await refusal(response);
  }
}

/** The items of all pages. */
export async function list(path) {
  let page = await call("GET", path);
  const { items } = page;
  while (page.next) {
    page = await call("GET", `${path}?cursor=${encodeURIComponent(page.next)}`);
    items.push(...page.items);
  }
  return items;
}

/** Whether a key was given. Requests that fail together share one dialog. */
export function askForKey(wasRefused) {
  asking ??= promptForKey(wasRefused).finally(() => (asking = null));
  return asking;
}

async function promptForKey(wasRefused) {
  const input = el("input", { name: "key", type: "password", required: true, pattern: "[ -~]+" });
  const answer = await ask(
    "This service needs an API key",
    "Continue",
    wasRefused && note("bad", null, "That key was not accepted."),
    field("API key", input),
    hint("It is kept until this tab is closed."),
  );
  if (answer) sessionStorage.setItem(KEY_ITEM, answer.key.trim());
  byId("change-key").hidden = !hasKey();
  return answer !== null;
}

/** It fails, and so does the reading of its body, once the service is silent for too long. */
async function send(method, path, body, key, options) {
  const { takes = body instanceof Blob ? COMPUTING.takes : 0, signal, cache } = options;
  const headers = key === null ? {} : { Authorization: `Bearer ${key}` };
  const isJson = body !== undefined && !(body instanceof Blob);
  if (isJson) headers["Content-Type"] = "application/json";
  const silence = new AbortController();
  const inTime = (promise, seconds) => {
    const timer = setTimeout(() => silence.abort(), 1000 * seconds);
    return promise.catch(() => Promise.reject(unreachable())).finally(() => clearTimeout(timer));
  };
  const sent = fetch(path, {
    method,
    headers,
    body: isJson ? JSON.stringify(body) : body,
    signal: AbortSignal.any([silence.signal, signal].filter(Boolean)),
    cache,
  });
  const response = await inTime(sent, SILENCE_SECONDS + takes);
  if (response.status === 204) return response;
  const reader = response.body.getReader();
  const pull = async (stream) => {
    const { done, value } = await inTime(reader.read(), SILENCE_SECONDS);
    return done ? stream.close() : stream.enqueue(value);
  };
  return new Response(new ReadableStream({ pull }), response);
}

async function refusal(response) {
  const problem = await response.json().catch(() => null);
  return problem?.code
    ? new ApiError(response.status, problem.code, problem.detail, problem)
    : unreadable(response);
}

const unreadable = ({ status }) =>
  new ApiError(status, "unreadable_answer", `The service gave an unreadable answer, with status ${status}.`);
