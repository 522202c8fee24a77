// The step response: its form, and the last few side by side.

import { $, digits, make, write } from "./dom.js";
import { act } from "./link.js";
import { COLOURS, caption, draw } from "./plot.js";

const spaced = (unit) => (unit === "°" ? unit : ` ${unit}`);
const length = (value, { unit }) => `${Number(value.toFixed(3))}${spaced(unit)}`;
const time = (value) => `${(1000 * value).toFixed(0)} ms`;
const colour = (step) => COLOURS[(step.number - 1) % COLOURS.length];
const FIGURES = {
  Of: (step) => step.axis,
  Law: (step) => step.law,
  Gains: (step) => step.gains,
  "Rise time": (step) => time(step.rise_time),
  "… of the reference": (step) => time(step.reference_rise_time),
  Overshoot: (step) => `${(100 * step.overshoot).toFixed(1)} %`,
  "Steady error": (step) => length(step.steady_error, step),
  "Largest error": (step) => length(step.largest_error, step),
  "Peak torque": (step) => `${digits(step.peak_torque, 2)} N m`,
};

let cartesian;
let goal;
let shown = [];

export function build(robot, frame) {
  ({ cartesian } = frame);
  $("step-axis").replaceChildren(...frame.axes.map((axis) => make("option", {}, axis.name)));
  $("step-axis").onchange = () => {
    const { unit, scale } = frame.axes[$("step-axis").selectedIndex];
    write($("step-unit"), `By [${unit}]`);
    $("step-size").value = digits(robot.step * scale * (unit === "°" ? 1 : Math.min(robot.reach, 0.4)), 1);
  };
  if (frame.axes.length) $("step-axis").onchange();
  $("step-ramp").value = robot.ramp;
}

function plot() {
  const lines = shown.toReversed().flatMap((step) => [
    { rows: step.rows, column: 1, colour: "#5b6674", dashed: true },
    { rows: step.rows, column: 2, colour: colour(step) },
  ]);
  caption($("step-plot"), "Share of the step", []);
  const unit = { rows: [[0, 1]], column: 1 };
  draw($("step-plot"), [unit, ...lines], { from: -0.1, to: shown[0]?.rows.at(-1)[0] ?? 2, least: 1 });
}

export function update(frame) {
  ({ goal } = frame);
  if (frame.steps) show(frame.steps);
}

function show(steps) {
  shown = steps;
  const heads = steps.map((step) => {
    const head = make("th", {}, `#${step.number}: ${length(step.size, step)}`);
    head.style.color = colour(step);
    return head;
  });
  const body = Object.entries(FIGURES).map(([name, text]) => {
    const cells = steps.map((step) => make("td", { title: text(step) }, text(step)));
    return make("tr", {}, make("th", {}, name), ...cells);
  });
  $("figures").replaceChildren(make("tr", {}, make("th"), ...heads), ...body);
  $("figures").hidden = !steps.length;
  plot();
}

new ResizeObserver(plot).observe($("step-plot"));

$("step").onclick = async () => {
  const [size, ramp, duration] = ["size", "ramp", "duration"].map((name) => $(`step-${name}`).value);
  const request = { axis: $("step-axis").selectedIndex, size, ramp, duration, cartesian };
  $("step").disabled = true;
  const before = goal?.[request.axis];
  await act($("step-outcome"), "Recording.", "step", request);
  // If the arm has moved, the next step leads back.
  if ((goal?.[request.axis] - before) / size > 0.5) $("step-size").value = -size;
  $("step").disabled = false;
};
