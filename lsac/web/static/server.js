// Asks the server, and shows what goes wrong.

import { byId } from "./dom.js";

export function complain(message) {
  byId("error").textContent = message && message[0].toUpperCase() + message.slice(1);
  byId("error").hidden = !message;
}

// The answer's JSON, or null once the reason has been shown. `quiet` shows nothing.
export async function ask(path, { method, json, body, quiet } = {}) {
  const slow = quiet || setTimeout(() => { byId("busy").hidden = false; }, 1200);
  const headers = json ? { "Content-Type": "application/json" } : {};
  let problem = "the server does not answer. Is `lsac serve` still running?";
  try {
    body = json ? JSON.stringify(json) : body;
    const response = await fetch(path, { method: method ?? (body ? "POST" : "GET"), headers, body });
    problem = "the server failed. Its terminal says why.";
    const answer = await response.json();
    if (response.ok) {
      if (!quiet) complain("");
      return answer;
    }
    problem = answer.error;
  } catch {
    // `problem` says how far it came.
  } finally {
    if (!quiet) {
      clearTimeout(slow);
      byId("busy").hidden = true;
    }
  }
  if (!quiet) complain(problem);
  return null;
}
