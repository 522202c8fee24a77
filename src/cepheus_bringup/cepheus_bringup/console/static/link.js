// The way to the console's process. A request is never kept for later: it goes now, or fails.

import { $, write } from "./dom.js";

const waiting = new Map();
const newest = new Map();
let socket;
let count = 0;

export const link = { seen: 0, isOpen: false };

export function connect(onOpen) {
  socket = new WebSocket(`ws://${location.host}/link`);
  socket.onopen = () => {
    link.isOpen = true;
    onOpen();
  };
  socket.onmessage = ({ data }) => {
    const reply = JSON.parse(data);
    waiting.get(reply.id)(reply);
    waiting.delete(reply.id);
  };
  socket.onclose = () => {
    link.isOpen = false;
    for (const answer of waiting.values()) answer({ error: "The console went away meanwhile." });
    waiting.clear();
    setTimeout(() => connect(onOpen), 1000);
  };
}

export function ask(action, details = {}) {
  if (!link.isOpen) return Promise.resolve({ error: "Not sent: the console cannot be reached." });
  const request = { id: ++count, do: action, seen: link.seen, unlocked: $("unlock").checked };
  socket.send(JSON.stringify({ ...request, ...details }));
  return new Promise((answer) => waiting.set(request.id, answer));
}

// Asks, and tells in `outcome` what came of it, unless a newer request has taken its place.
export async function act(outcome, meanwhile, action, details) {
  const answer = ask(action, details);
  newest.set(outcome, answer);
  tell(outcome, meanwhile, "busy");
  const { error, text } = await answer;
  if (newest.get(outcome) === answer) tell(outcome, error ?? text, error ? "refused" : "done");
  return !error;
}

export function tell(outcome, text, kind = "") {
  write(outcome, text);
  outcome.className = `outcome ${kind}`;
}
