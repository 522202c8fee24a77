// viser's page, in its frame: without its panel, and without all of the browser's time.

import { $, make } from "./dom.js";

const SLOW = 40; // ms for a picture
const REST = 3; // times as long as a slow picture took

// Without a GPU the view would draw without a break, and STOP would have to wait for it.
function ration(view) {
  const due = new Map();
  let [count, busy] = [0, false];

  function draw(began) {
    requestAnimationFrame((now) => {
      if (now - began < SLOW) next(now);
      else setTimeout(() => requestAnimationFrame(next), Math.min(REST * (now - began), 3000));
    });
    for (const [id, callback] of [...due]) {
      if (due.delete(id)) callback(began);
    }
  }

  function next(now) {
    busy = due.size > 0;
    if (busy) draw(now);
  }

  view.cancelAnimationFrame = (id) => due.delete(id);
  view.requestAnimationFrame = (callback) => {
    due.set(++count, callback);
    if (!busy) requestAnimationFrame(next);
    busy = true;
    return count;
  };
}

$("no-view").hidden = Boolean(make("canvas").getContext("webgl2"));
$("view").onload = ({ target }) => {
  target.contentDocument.head.append(make("link", { rel: "stylesheet", href: "view.css" }));
  ration(target.contentWindow);
};
$("view").src = "view?hideViserLogo";
