// A line chart, by default over the games played.

import { el, svg } from "./dom.js";
import { tr } from "./language.js";

const WIDTH = 420, HEIGHT = 220, LEFT = 48, RIGHT = 18, TOP = 10, BOTTOM = 34, FEW = 25;
const COLOURS = ["#e9b949", "#56b4e9", "#e58fb9", "#5fd1a0", "#f08a4b", "#b9a3f5"];
const short = (number) => number.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 3 });

function ticks(low, high) {
  const rough = (high - low || Math.abs(high) || 1) / 4, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough), first = Math.floor(low / step);
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, place) => (first + place) * step);
}

function overGames(metrics) {
  const values = ticks(0, Math.max(4, metrics.at(-1).games));
  return { at: (point) => point.games, marks: values.map((value) => [value, short(value)]), title: tr("games"), low: 0, high: values.at(-1) };
}

// columns: those to draw. band: the two columns of an interval. Gives nothing if there is no point.
export function chart(title, metrics, columns, { band, format = short, axis = overGames(metrics), fromZero } = {}) {
  const having = (column) => metrics.filter((point) => point[column] != null);
  const values = [...columns, ...band ?? []].flatMap((column) => having(column).map((point) => point[column]));
  if (!having(columns[0]).length) return null;
  const ys = ticks(fromZero ? 0 : Math.min(...values), Math.max(...values));
  const x = (value) => LEFT + (WIDTH - LEFT - RIGHT) * (value - axis.low) / (axis.high - axis.low);
  const y = (value) => HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * (value - ys[0]) / (ys.at(-1) - ys[0]);
  const points = (column) => having(column).map((point) => [x(axis.at(point)), y(point[column])]);
  // A few intervals are bars, and many are a band.
  const intervals = (lows, highs) => (lows.length < FEW
    ? lows.map((low, place) => svg("path", { class: "interval", d: `M${low}L${highs[place]}`, stroke: COLOURS[0], "stroke-width": 6, opacity: 0.3 }))
    : svg("polygon", { class: "interval", points: [...lows, ...highs.reverse()].join(" "), fill: COLOURS[0], opacity: 0.2 }));
  return el("figure", {}, el("figcaption", {}, title),
    svg("svg", { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
      ys.map((value) => [svg("path", { class: "grid", d: `M${LEFT} ${y(value)}H${WIDTH - RIGHT}` }), svg("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, format(value))]),
      axis.marks.map(([value, label]) => svg("text", { x: x(value), y: HEIGHT - 18, "text-anchor": "middle" }, label)),
      svg("text", { x: (WIDTH + LEFT) / 2, y: HEIGHT - 3, "text-anchor": "middle" }, axis.title),
      band && intervals(...band.map(points)),
      columns.map((column, place) => {
        const colour = COLOURS[place % COLOURS.length], line = points(column);
        return [svg("polyline", { points: line.join(" "), fill: "none", stroke: colour, "stroke-width": 2 }), line.length < FEW && line.map(([cx, cy]) => svg("circle", { cx, cy, r: 2.5, fill: colour }))];
      })),
    columns.length > 1 && el("p", {}, columns.map((column, place) => el("small", { style: { color: COLOURS[place % COLOURS.length] } }, `— ${column.replace(/_loss$/, "").replaceAll("_", " ")} `))));
}
