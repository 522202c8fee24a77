// Lines over time on a canvas. A row is a time and values, of which null is a gap.

import { digits, make } from "./dom.js";

export const COLOURS = ["#2f6fbf", "#e07b1e", "#22a05a", "#c8283c", "#8c5ad2", "#8a6a4a", "#17a2b8"];
const MARGIN = { left: 52, right: 10, top: 6, bottom: 20 };

export function caption(figure, title, names) {
  const keys = names.map((name, index) => {
    const key = make("span", {}, name);
    key.style.setProperty("--key", COLOURS[index % COLOURS.length]);
    return key;
  });
  figure.querySelector("figcaption").replaceChildren(make("b", {}, title), ...keys);
}

// Each line has rows, a column and a colour. `least` keeps noise from filling the plot.
export function draw(figure, lines, { from, to, origin = 0, least }) {
  const canvas = figure.querySelector("canvas");
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);

  const [low, high] = extent(lines, least);
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (time) => MARGIN.left + ((time - from) / (to - from)) * (right - MARGIN.left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - MARGIN.top);

  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: "#5b6674" });
  pen.strokeStyle = "#e4e8ed";
  Object.assign(pen, { textAlign: "right", textBaseline: "middle" });
  for (const value of ticks(low, high)) {
    pen.fillText(digits(value, 6), MARGIN.left - 6, y(value));
    pen.moveTo(MARGIN.left, y(value));
    pen.lineTo(right, y(value));
  }
  Object.assign(pen, { textAlign: "center", textBaseline: "top" });
  for (const time of ticks(from - origin, to - origin)) {
    pen.fillText(`${digits(time)} s`, x(time + origin), bottom + 6);
    pen.moveTo(x(time + origin), MARGIN.top);
    pen.lineTo(x(time + origin), bottom);
  }
  pen.stroke();

  pen.beginPath();
  pen.rect(MARGIN.left, 0, right - MARGIN.left, height);
  pen.clip();
  for (const { rows, column, colour, dashed } of lines) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: 1.5, lineJoin: "bevel" });
    pen.setLineDash(dashed ? [4, 3] : []);
    pen.beginPath();
    let joined = false;
    for (const row of rows) {
      if (row[column] !== null) pen[joined ? "lineTo" : "moveTo"](x(row[0]), y(row[column]));
      joined = row[column] !== null;
    }
    pen.stroke();
  }
}

function extent(lines, least) {
  let [low, high] = [0, 0];
  for (const { rows, column } of lines) {
    for (const row of rows) [low, high] = [Math.min(low, row[column]), Math.max(high, row[column])];
  }
  const spare = Math.max(0.08 * (high - low), (least - (high - low)) / 2);
  return [low - spare, high + spare];
}

function ticks(low, high) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / 6.5));
  const step = decade * [1, 2, 5, 10].find((factor) => (high - low) / (factor * decade) <= 6.5);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step);
}
