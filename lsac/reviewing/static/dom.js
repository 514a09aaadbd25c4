// Builds elements. Strings always become text nodes, so that no name can become markup.

const SVG = "http://www.w3.org/2000/svg";

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (name === "style") for (const pair of Object.entries(value)) node.style.setProperty(...pair);
    else if (name === "class") node.setAttribute(name, [value].flat().filter(Boolean).join(" "));
    else if (value !== false && value != null) node.setAttribute(name, value === true ? "" : value);
  }
  return fill(node, children);
}

export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return node;
}

export const el = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
export const svg = (tag, attributes = {}, ...children) => filled(document.createElementNS(SVG, tag), attributes, children);
export const byId = (id) => document.getElementById(id);
export const percent = (share) => `${(100 * share).toFixed(0)}%`;
export const signed = (number) => number.toLocaleString("en", { signDisplay: "exceptZero", maximumFractionDigits: Math.abs(number) < 100 ? 1 : 0 });
export const isTyping = (event) => event.ctrlKey || event.metaKey || event.altKey || event.target.matches("select, textarea, input:not([type=checkbox], [type=file])");

// Offers `labels`, whose values are `values`, and keeps the choice if it is still there.
export function offer(select, labels, values = labels, chosen = select.value) {
  const options = labels.map((label, place) => el("option", { value: values[place] }, label));
  // An open menu closes when its options are replaced.
  if (options.length !== select.length || options.some((option, place) => !option.isEqualNode(select[place]))) fill(select, options);
  if (values.map(String).includes(String(chosen))) select.value = chosen;
}

export function table(headings, rows, attributes = {}) {
  return el("table", attributes, el("thead", {}, el("tr", {}, headings.map((text) => el("th", {}, text)))), el("tbody", {}, rows));
}

export const row = (attributes, ...cells) => el("tr", attributes, cells.map((cell) => el("td", {}, cell)));
