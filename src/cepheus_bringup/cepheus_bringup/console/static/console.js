// Asks for one frame after another, shows it, and says when none comes.

import { $, write } from "./dom.js";
import { act, ask, connect, link } from "./link.js";
import * as move from "./move.js";
import { COLOURS, caption, draw } from "./plot.js";
import * as step from "./step.js";
import * as tune from "./tune.js";
import "./view.js";

const PERIOD = 100; // ms between frames
const STALE = 1500; // ms since the newest frame was asked for

let robot;
let frame;
let askedAt = -Infinity;
let rows = [];
let plots = [];

async function follow() {
  let has = {};
  frame = undefined;
  tune.clear();
  for (;;) {
    const now = performance.now();
    const reply = await ask("frame", { has });
    if (reply.error && !link.isOpen) return;
    if (!reply.error) {
      [has, askedAt, link.seen] = [reply.has, now, reply.time];
      take(reply);
    }
    await new Promise((wake) => setTimeout(wake, PERIOD));
  }
}

function take(next) {
  robot = next.robot ?? robot;
  if (next.cartesian !== frame?.cartesian) build(next);
  frame = next;
  showStatus();
  move.update(frame);
  if (frame.parameters) tune.update(frame.parameters);
  step.update(frame);
  if (frame.rows.length) showPlots(frame.rows);
}

function build(next) {
  write($("name"), robot.name);
  write($("place"), robot.place);
  move.build(robot, next);
  step.build(robot, next);
  const units = [...new Set(next.axes.map((axis) => axis.unit))].join(", ");
  let column = 1;
  rows = [];
  plots = [
    ["error", `Error [${units}]`, next.axes.map((axis) => axis.name), 0.1],
    ["torque", "Torque [N m]", robot.joints, 0.05],
    ["momentum", "Momentum [N m s]", robot.momentum, 0.05],
  ].map(([id, title, names, least]) => {
    caption($(id), title, names);
    const lines = names.map((_, index) => ({ column: column++, colour: COLOURS[index % COLOURS.length] }));
    return { figure: $(id), lines, least };
  });
}

function showPlots(news) {
  const to = (news.at(-1) ?? rows.at(-1) ?? [0])[0];
  const from = to - robot.window;
  rows = [...rows, ...news].filter((row) => row[0] >= from);
  for (const { figure, lines, least } of plots) {
    draw(figure, lines.map((line) => ({ ...line, rows })), { from, to, origin: to, least });
  }
}

function whyStale() {
  const age = performance.now() - askedAt;
  const advice = "STOP may not reach the robot: use its hardware stop.";
  if (!link.isOpen) return `The console cannot be reached. ${advice}`;
  if (!frame) return "Connecting.";
  if (age > STALE) return `The console has not answered for ${(age / 1000).toFixed(0)} s. ${advice}`;
  return frame.stale;
}

function showStatus() {
  const stale = whyStale();
  const { status = {}, mode, controlled, director, on_rig: onRig } = frame ?? {};
  const said = status.fault || status.message?.replace("call controller/enable", "press Enable");
  const plain = mode === "running" && said === "Running.";
  document.body.className = stale ? "stale" : `${mode} ${plain ? "" : "remark"}`;
  document.title = `${stale ? "stale" : mode}: ${robot?.name ?? "freefloat"}`;
  write($("mode"), stale ? "stale" : mode);
  write($("message"), stale || (plain ? "" : said));
  $("message").title = $("message").textContent;
  write($("detail"), stale ? (said ? `Last heard: ${mode}. ${plain ? "" : said}` : "") : details(status));

  // A request on stale data is refused with the reason. Locking for it would wipe what is typed.
  const locked = Boolean(!link.isOpen || !controlled || director || (onRig && !$("unlock").checked));
  const reason = director
    ? `${director} directs the robot. Goals and gains are locked.`
    : "The arm has a controller of its own, which this page cannot steer or stop.";
  write($("director"), reason);
  $("director").hidden = !(director || (onRig && !controlled));
  $("rig").hidden = !onRig || !$("director").hidden;
  $("tune").disabled = locked;
  $("move").disabled = $("stepping").disabled = locked || mode !== "running";
  $("enable").disabled = !link.isOpen || !controlled || !["off", "fault"].includes(mode);
  $("stop").disabled = $("off").disabled = Boolean(onRig && !controlled);
}

function details({ law, natural_frequency: frequency, loop_rate: rate, compute_time_max: took }) {
  const parts = [
    law,
    frequency && `ω ${frequency} rad/s`,
    rate && `loop ${Math.round(rate)} Hz`,
    took && `slowest torque ${(1000 * took).toFixed(1)} ms`,
  ];
  return parts.filter(Boolean).join("  ·  ");
}

$("stop").onclick = () => act($("switch-outcome"), "Stop is on its way.", "stop");
$("off").onclick = () => act($("switch-outcome"), "Switching off.", "off");
$("enable").onclick = () => act($("switch-outcome"), "Enabling.", "enable");
$("recentre").onclick = () => ask("recentre");
addEventListener("resize", () => frame && showPlots([]));
history.replaceState(null, "", "/"); // A token stays out of the address bar.
setInterval(showStatus, 250);
connect(follow);
