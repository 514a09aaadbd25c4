// A review as a whole: its headline, and the sheet that says where the points went.

import { pointsOf } from "./decision.js";
import { el, percent, row, signed, table } from "./dom.js";
import { tr, trAs, trCount } from "./language.js";
import { intervalOf, progressOf } from "./progress.js";
import { roundName } from "./table.js";

const bar = (points, most) => el("span", { class: "bar", style: { "--share": percent(points / (most || 1)) } }, pointsOf(points, most));
const link = (text, onclick) => (onclick ? el("button", { class: "link", onclick }, text) : text);
const listed = (parts) => parts.filter(Boolean).reduce((first, second) => (first ? tr("{first}, {second}", { first, second }) : second), "");

export function nameOfRound(review, round, turn) {
  const name = review.table && (round.repeat ? tr("{round}, repeat {count}", { round: roundName(round), count: round.repeat }) : roundName(round));
  const parts = [review.games.length > 1 && tr("Game {number}", { number: round.game }), name, turn && tr("turn {number}", { number: turn })];
  return listed(parts) || tr("The round");
}

export function outcomeOf({ ending }, seat) {
  if (!ending) return tr("unfinished");
  if (ending.wins.some((win) => win.seat === seat)) return tr("won");
  if (ending.wins.some((win) => win.from === seat)) return tr("dealt in");
  return ending.drawn ? tr("draw") : tr("another won");
}

// The player among others whom the same reviewer has judged.
function scaleOf(review) {
  const player = { who: review.games.length > 1 ? tr("these games") : tr("this game"), lost_per_round: review.lost_per_round };
  const marks = [...review.scale, player].sort((a, b) => a.lost_per_round - b.lost_per_round);
  return [
    el("table", { id: "scale" }, marks.map((mark) => row({ class: mark === player && "chosen" }, mark.who, bar(mark.lost_per_round, marks.at(-1).lost_per_round)))),
    el("p", { class: "quiet" }, review.scale_note),
  ];
}

export function headlineOf(review, controls) {
  const extent = [review.games.length > 1 && tr("{count} games", { count: review.games.length }), trCount("{count} round", "{count} rounds", review.rounds.length)];
  const interval = review.lost_interval ? tr("95% interval: {interval}", { interval: intervalOf(review.lost_interval, review.lost_per_round) }) : tr("too few rounds for an interval");
  return el("section", { class: "headline" },
    el("h2", {}, el("span", { id: "player" }, review.player), el("small", { id: "extent" }, listed(extent))),
    el("div", { id: "lost" }, el("b", {}, pointsOf(review.lost_per_round)), el("span", {}, tr("points lost a round"), el("small", {}, interval))),
    el("div", { class: "row" }, controls),
    review.scale.length > 0 && scaleOf(review),
    el("p", { class: "quiet", id: "reviewer" }, tr("Reviewed by {reviewer}.", review)),
    el("p", { class: "warning" }, review.warnings.join("\n")),
    review.assumed !== "" && el("p", { class: "quiet", id: "assumed" }, review.assumed));
}

function kindsOf(review) {
  const { counts, by_kind: kinds } = review;
  const rows = Object.entries(kinds).map(([kind, { mistakes, lost_per_round: lost, lost_interval: interval }]) => (
    row({}, trAs("kind", kind), mistakes, [bar(lost, review.lost_per_round), " ", interval && el("small", {}, intervalOf(interval, review.lost_per_round))])
  ));
  const shares = { count: counts.all, same: percent(review.agreement), good: percent(counts.equal / counts.all) };
  return el("div", {},
    el("h2", {}, tr("Where the points go")),
    table([tr("kind"), tr("mistakes"), tr("points a round")], rows, { id: "kinds" }),
    counts.all > 0 && el("p", { id: "agreement" }, tr("Of {count} moves, {same} were the agent's, and {good} were at least as good.", shares)),
    el("h2", {}, tr("The reviewer")),
    el("p", { class: "quiet", id: "strength" }, review.strength),
    el("p", { class: "quiet" }, tr("Moves within {points} points count as equal.", { points: pointsOf(review.error) })));
}

function roundsOf(review, openRound) {
  const [{ seat, names, final_scores: finals }] = review.games;
  const most = Math.max(...review.rounds.map((round) => round.lost));
  const rows = review.rounds.map((round) => row({}, link(nameOfRound(review, round), openRound(round)), outcomeOf(round, seat), round.ending && signed(round.ending.change[seat]), bar(round.lost, most)));
  const ranked = finals && [...finals.keys()].sort((a, b) => finals[b] - finals[a]);
  return el("div", {},
    el("h2", {}, tr("Rounds")), table([tr("round"), tr("result"), tr("change"), tr("points lost")], rows, { id: "rounds" }),
    finals && [el("h2", {}, tr("Final scores")), el("table", { id: "finals" }, ranked.map((other) => row({ class: other === seat && "chosen" }, names[other], finals[other].toLocaleString("en"))))]);
}

function gamesOf(review, openGame) {
  const sums = review.games.map(() => ({ lost: 0, rounds: 0 }));
  for (const round of review.rounds) {
    sums[round.game - 1].lost += round.lost;
    sums[round.game - 1].rounds += 1;
  }
  const means = sums.map(({ lost, rounds }) => lost / (rounds || 1)), most = Math.max(...means);
  const rows = review.games.map(({ file, date, seat, final_scores: finals }, place) => (
    row({}, place + 1, [link(file, openGame && (() => openGame(place))), date && el("small", { class: "date" }, date)], finals?.[seat].toLocaleString("en"), bar(means[place], most))
  ));
  return el("div", {}, el("h2", {}, tr("Games")), table(["", tr("file"), tr("score"), tr("lost a round")], rows, { id: "games" }));
}

// openRound gives the function that opens a round, if it has a step. openGame is the page's alone.
export function sheetOf(review, openRound, openGame) {
  return el("section", { class: "sheet" }, kindsOf(review), review.games.length > 1 ? gamesOf(review, openGame) : roundsOf(review, openRound), review.progress && progressOf(review));
}
