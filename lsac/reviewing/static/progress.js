// How the points lost a round have changed over a player's games, in all and by kind.

import { chart } from "./chart.js";
import { pointsOf } from "./decision.js";
import { el, row, signed, table } from "./dom.js";
import { tr, trAs, trCount } from "./language.js";

const MOST_LABELS = 5, DAY = 86_400_000;  // ms

export const intervalOf = ([low, high], like) => tr("{low} to {high}", { low: pointsOf(low, like), high: pointsOf(high, like) });

function nameOf({ first, last }, unit) {
  if (unit === "year") return first.slice(0, 4);
  if (unit === "month" || unit === "quarter") return first.slice(0, 7);
  return unit === "games" && first !== last ? `${first}–${last}` : String(first);
}

// Each period lies where it began, so that a pause shows as one.
function axisOf({ periods, unit }) {
  const at = ({ first }) => (unit === "games" ? first : Date.parse(first) / DAY);
  const room = (at(periods.at(-1)) - at(periods[0])) / (MOST_LABELS - 1), marks = [];
  for (const period of periods) if (!marks.length || at(period) - marks.at(-1)[0] >= room) marks.push([at(period), nameOf(period, unit)]);
  const title = { day: tr("day"), week: tr("week"), month: tr("month"), quarter: tr("quarter"), year: tr("year"), games: tr("games") }[unit];
  return { at, marks, title, low: at(periods[0]) - (room || 1) / 3, high: at(periods.at(-1)) + (room || 1) / 3 };
}

function changeOf({ points, interval }) {
  if (!interval) return null;
  const values = { change: signed(points), low: signed(interval[0]), high: signed(interval[1]) };
  if (interval[1] < 0) return tr("You lose less than you did: the later half differs from the earlier by {change} points a round (95% interval: {low} to {high}).", values);
  if (interval[0] > 0) return tr("You lose more than you did: the later half differs from the earlier by {change} points a round (95% interval: {low} to {high}).", values);
  return tr("No change shows yet: the later half differs from the earlier by {change} points a round (95% interval: {low} to {high}).", values);
}

export function progressOf({ progress, by_kind: kinds, lost_per_round: mean }) {
  const { periods, unit, undated, change } = progress, axis = axisOf(progress);
  const series = [[tr("all kinds"), (period) => period], ...Object.keys(kinds).map((kind) => [trAs("kind", kind), (period) => period.by_kind[kind]])];
  const charts = series.map(([title, sumsOf]) => {
    const points = periods.map((period) => {
      const { lost_per_round: lost, lost_interval: interval } = sumsOf(period);
      return { first: period.first, lost, low: interval?.[0], high: interval?.[1] };
    });
    return chart(title, points, ["lost"], { band: ["low", "high"], axis, fromZero: true });
  });
  const cell = ({ lost_per_round: lost, lost_interval: interval }) => [pointsOf(lost, mean), interval && el("small", {}, " ", `(${intervalOf(interval, mean)})`)];
  const rows = periods.map((period) => row({}, nameOf(period, unit), period.rounds, ...series.map(([, sumsOf]) => cell(sumsOf(period)))));
  return el("div", { id: "over-time" },
    el("h2", {}, tr("Points lost a round, over time"), el("small", {}, tr("with 95% intervals"))),
    change && el("p", { id: "trend" }, changeOf(change)),
    unit !== "games" && undated > 0 && el("p", { class: "quiet" }, trCount("{count} game has no date, and is left out here.", "{count} games have no date, and are left out here.", undated)),
    el("div", { class: "charts" }, charts),
    el("details", {}, el("summary", {}, tr("The figures")), el("div", { class: "scroll" }, table([axis.title, tr("rounds"), ...series.map(([title]) => title)], rows))));
}
