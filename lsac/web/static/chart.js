// A line chart over the games played.

import { el, svg } from "./dom.js";

const WIDTH = 420, HEIGHT = 220, LEFT = 48, RIGHT = 18, TOP = 10, BOTTOM = 34;
const COLOURS = ["#e9b949", "#56b4e9", "#e58fb9", "#5fd1a0", "#f08a4b", "#b9a3f5"];
const short = (number) => number.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

function ticks(low, high) {
  const rough = (high - low || 1) / 4, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.floor(low / step);
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, place) => (first + place) * step);
}

// columns: those to draw. band: the two columns of an interval. Gives nothing if there is no point.
export function chart(title, metrics, columns, { band, format = short } = {}) {
  const having = (column) => metrics.filter((one) => one[column] != null);
  const values = [...columns, ...band ?? []].flatMap((column) => having(column).map((one) => one[column]));
  if (!having(columns[0]).length) return null;
  const xs = ticks(0, metrics.at(-1).games), ys = ticks(Math.min(...values), Math.max(...values));
  const x = (value) => LEFT + (WIDTH - LEFT - RIGHT) * value / xs.at(-1);
  const y = (value) => HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * (value - ys[0]) / (ys.at(-1) - ys[0]);
  const points = (column) => having(column).map((one) => [x(one.games), y(one[column])]);
  return el("figure", {}, el("figcaption", {}, title),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
      ys.map((value) => [svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${WIDTH - RIGHT}` }), svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, format(value))]),
      xs.map((value) => svg("text", { x: x(value), y: HEIGHT - 18, "text-anchor": "middle" }, short(value))),
      svg("text", { x: (WIDTH + LEFT) / 2, y: HEIGHT - 3, "text-anchor": "middle" }, "games"),
      band && svg("polygon", { points: [...points(band[0]), ...points(band[1]).reverse()].join(" "), fill: COLOURS[0], opacity: 0.2 }),
      columns.map((column, place) => {
        const colour = COLOURS[place % COLOURS.length], own = points(column);
        return [svg("polyline", { points: own.join(" "), fill: "none", stroke: colour, "stroke-width": 2 }), own.length < 25 && own.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.5, fill: colour }))];
      })),
    columns.length > 1 && el("p", {}, columns.map((column, place) => el("small", { style: { color: COLOURS[place % COLOURS.length] } }, `— ${column.replace(/_loss$/, "").replaceAll("_", " ")} `))));
}
