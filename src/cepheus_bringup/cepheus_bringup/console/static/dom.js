// Text reaches the page only through these, and so never as markup.

export const $ = (id) => document.getElementById(id);

export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

export function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Three digits, without a needless exponent.
export const digits = (value, count = 3) => String(Number(value.toPrecision(count)));
