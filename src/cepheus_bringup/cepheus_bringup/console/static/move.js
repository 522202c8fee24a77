// Sliders and numbers make a draft, which the view shows. Only Go sends it to the robot.

import { $, make, write } from "./dom.js";
import { act, ask } from "./link.js";

let rows = [];
let wheelRates = [];
let cartesian;
let drags;

const draft = () => rows.map((row) => row.draft);

export function build(robot, frame) {
  ({ cartesian, drags } = frame);
  write($("move-hint"), cartesian ? "type, or drag the tip's handle" : "nothing moves before Go");
  rows = frame.axes.map((axis, index) => {
    const row = {
      draft: null,
      actual: make("output"),
      number: make("input", { type: "number", step: "any", ariaLabel: `${axis.name} goal` }),
      slider: make("input", { type: "range", step: 0.1, ariaLabel: `${axis.name} slider` }),
    };
    row.slider.hidden = cartesian;
    row.slider.min = Math.ceil(10 * robot.lower[index] * axis.scale) / 10;
    row.slider.max = Math.floor(10 * robot.upper[index] * axis.scale) / 10;
    row.slider.oninput = () => edit(row, (row.number.value = row.slider.valueAsNumber));
    row.number.oninput = () => edit(row, (row.slider.value = row.number.valueAsNumber || 0));
    const name = make("span", { title: axis.name }, axis.name);
    row.element = make("div", { className: "axis" }, name, row.actual, row.number, axis.unit, row.slider);
    return row;
  });
  $("axes").replaceChildren(...rows.map((row) => row.element));
  reset();
  buildWheels(robot.wheels);
}

export function update(frame) {
  if (frame.drags !== drags && frame.dragged) {
    rows.forEach((row, index) => edit(row, (row.number.value = frame.dragged[index])));
  }
  drags = frame.drags;
  if (frame.mode !== "running" && draft().some((value) => value !== null)) reset();
  rows.forEach((row, index) => {
    write(row.actual, frame.actual?.[index].toFixed(2) ?? "");
    const goal = (frame.goal ?? frame.actual)?.[index];
    if (row.draft === null && goal !== undefined && document.activeElement !== row.number) {
      row.slider.value = row.number.value = goal.toFixed(1);
    }
    row.element.classList.toggle("edited", row.draft !== null);
  });
  const filled = rows.every((row) => row.number.value !== "");
  $("reset").disabled = draft().every((value) => value === null);
  $("go").disabled = $("reset").disabled || !filled;
  const rates = frame.status.wheel_rates?.split(" ") ?? [];
  wheelRates.forEach((output, index) => write(output, rates[index] ? (+rates[index]).toFixed(1) : ""));
}

function edit(row, value) {
  row.draft = value;
  ask("draft", { values: draft() });
}

function reset() {
  for (const row of rows) row.draft = null;
  ask("draft", { values: [] });
}

function buildWheels(names) {
  const inputs = names.map((name) =>
    make("input", { type: "number", step: "any", value: 0, ariaLabel: `${name} goal` }),
  );
  wheelRates = names.map(() => make("output"));
  const lines = names.map((name, index) => {
    const label = make("span", { title: name }, name);
    return make("div", { className: "axis" }, label, wheelRates[index], inputs[index], "rad/s");
  });
  const spin = make("button", { id: "spin", hidden: !names.length }, "Spin");
  spin.onclick = () =>
    act($("spin-outcome"), "Spinning up.", "spin", { values: inputs.map((each) => each.value) });
  $("wheels").replaceChildren(make("div", {}, ...lines), spin);
}

$("go").onclick = async () => {
  const sent = draft();
  const arrived = await act($("move-outcome"), "Moving.", "go", { values: sent, cartesian });
  if (arrived && String(sent) === String(draft())) reset();
};
$("reset").onclick = reset;
$("hold").onclick = () => act($("move-outcome"), "Braking.", "hold").then(reset);
