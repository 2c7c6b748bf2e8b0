// Requests to the server. The page's base address carries the token.

import { dismiss, notify } from "./dom.js";

const GONE =
  "The server has stopped, and your unsaved text is kept. Run `ihtlike serve` again, and open the address that it " +
  `prints. To get back what you type from now on as well, add \`--port ${location.port}\`, or download the worksheet.`;

// The statuses of a refusal.
export const CONFLICT = 409;
export const REFUSED = 422;

class Refusal extends Error {
  constructor(message, status) {
    super(message);
    this.status = status;
  }
}

let wasReached = true;

/** The response to a request. Throws a Refusal, whose status is 0 if the server is gone. */
export async function send(route, body = {}, signal = undefined) {
  const headers = { "Content-Type": "application/json" };
  const request = { method: "POST", headers, body: JSON.stringify(body), signal };
  const response = await fetch(route, request).catch(() => null);
  signal?.throwIfAborted();
  // A server that was started again has a new token, and refuses this page.
  const isReached = response !== null && response.status !== 403;
  if (isReached) dismiss("server");
  else if (wasReached) notify("server", GONE);
  wasReached = isReached;
  if (!isReached) throw new Refusal("the server has stopped", 0);
  if (response.ok) return response;
  const details = await response.json().catch(() => ({ problem: response.statusText }));
  throw new Refusal(details.problem, response.status);
}

export const ask = async (route, body) => (await send(route, body)).json();
