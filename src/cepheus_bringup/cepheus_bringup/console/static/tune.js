// One row for each live parameter. The controller judges a value, and its reason is shown.

import { $, make } from "./dom.js";
import { act, tell } from "./link.js";

const FIRST = ["law", "natural_frequency", "damping_ratio", "kp", "kd"];
const rows = new Map();

export function clear() {
  rows.clear();
  $("gains").replaceChildren();
  $("settings").replaceChildren();
}

export function update(parameters) {
  for (const parameter of parameters) {
    if (!rows.has(parameter.name)) rows.set(parameter.name, build(parameter));
    const row = rows.get(parameter.name);
    row.value = parameter.value;
    if (!row.element.classList.contains("edited")) show(row);
  }
}

function show({ input, value, element }) {
  if (input.type === "checkbox") input.checked = value;
  else input.value = Array.isArray(value) ? value.join(" ") : value;
  element.classList.remove("edited");
}

function build({ name, value, description, low, high, choices }) {
  const input = choices.length
    ? make("select", {}, ...choices.map((choice) => make("option", {}, choice)))
    : make("input", { type: typeof value === "boolean" ? "checkbox" : "text", autocomplete: "off" });
  input.id = `parameter-${name}`;
  const short = (end) => (end >= 1e6 ? end.toExponential().replace("+", "") : end);
  const range = low === null ? "" : `. Range: ${short(low)} to ${short(high)}`;
  const hint = make("small", { hidden: name === "law" }, description + range);
  const outcome = make("p", { className: "outcome", id: `${input.id}-outcome` });
  const label = make("label", { htmlFor: input.id }, name);
  const element = make("div", { className: "parameter" }, label, input, hint, outcome);
  const row = { input, element, value };

  async function apply() {
    const wanted = input.type === "checkbox" ? input.checked : input.value;
    element.classList.remove("edited");
    if (await act(outcome, "", "set", { name, value: wanted })) tell(outcome, "", "done");
    else show(row);
  }

  if (input.type === "text") {
    input.oninput = () => element.classList.add("edited");
    input.onkeydown = ({ key }) => key === "Enter" && apply();
    input.onblur = () => element.classList.contains("edited") && show(row);
  } else input.onchange = apply;
  $(FIRST.includes(name) ? "gains" : "settings").append(element);
  return row;
}

$("save").onclick = () => act($("save-outcome"), "Saving.", "save");
