// A review as a whole: its headline, and the sheet that says where the points went.

import { pointsOf } from "./decision.js";
import { el, percent, row, signed, table } from "./dom.js";
import { WINDS } from "./table.js";

const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const bar = (points, most) => el("span", { class: "bar", style: { "--share": percent(points / (most || 1)) } }, pointsOf(points));
const link = (text, onclick) => (onclick ? el("button", { class: "link", onclick }, text) : text);

export function nameOfRound(review, round, turn) {
  const name = review.rules === "riichi" && `${WINDS[round.wind]} ${round.dealer + 1}${round.repeat ? `, repeat ${round.repeat}` : ""}`;
  const parts = [review.games.length > 1 && `Game ${round.game}`, name].filter(Boolean);
  if (turn) parts.push(`${parts.length ? "turn" : "Turn"} ${turn}`);
  return parts.join(", ") || "The round";
}

export function outcomeOf({ ending }, seat) {
  if (!ending) return "unfinished";
  if (ending.wins.some((win) => win.seat === seat)) return "won";
  if (ending.wins.some((win) => win.from === seat)) return "dealt in";
  return ending.drawn ? "draw" : "another won";
}

// The player among others whom the same reviewer has judged.
function scaleOf(review) {
  const player = { who: review.games.length > 1 ? "these games" : "this game", lost_per_round: review.lost_per_round };
  const marks = [...review.scale, player].sort((a, b) => a.lost_per_round - b.lost_per_round);
  return [
    el("table", { id: "scale" }, marks.map((mark) => row({ class: mark === player && "chosen" }, mark.who, bar(mark.lost_per_round, marks.at(-1).lost_per_round)))),
    el("p", { class: "quiet" }, review.scale_note),
  ];
}

export function headlineOf(review) {
  const extent = [review.games.length > 1 && counted(review.games.length, "game"), counted(review.rounds.length, "round")];
  const interval = review.lost_interval ? `95% interval: ${review.lost_interval.map(pointsOf).join(" to ")}` : "too few rounds for an interval";
  return el("section", { class: "headline" },
    el("h2", {}, el("span", { id: "player" }, review.player), el("small", { id: "extent" }, extent.filter(Boolean).join(", "))),
    el("div", { id: "lost" }, el("b", {}, pointsOf(review.lost_per_round)), el("span", {}, "points lost a round", el("small", {}, interval))),
    review.scale.length > 0 && scaleOf(review),
    el("p", { class: "quiet", id: "reviewer" }, `Reviewed by ${review.reviewer}.`),
    review.assumed !== "" && el("p", { class: "quiet", id: "assumed" }, review.assumed),
    el("p", { class: "warning" }, review.warnings.join("\n")));
}

function kindsOf(review) {
  const { counts, by_kind: kinds } = review;
  return el("div", {},
    el("h2", {}, "Where the points go"),
    table(["kind", "mistakes", "points a round"], Object.entries(kinds).map(([kind, { mistakes, lost_per_round: lost }]) => row({}, kind, mistakes, bar(lost, review.lost_per_round))), { id: "kinds" }),
    counts.all > 0 && el("p", { id: "agreement" }, `Of ${counted(counts.all, "move")}, ${percent(review.agreement)} were the agent's, and ${percent(counts.equal / counts.all)} were at least as good.`),
    el("h2", {}, "The reviewer"),
    el("p", { class: "quiet", id: "strength" }, `${review.strength} Moves within ${pointsOf(review.error)} points count as equal.`));
}

function roundsOf(review, openRound) {
  const [{ seat, names, final_scores: finals }] = review.games;
  const most = Math.max(...review.rounds.map((round) => round.lost));
  const rows = review.rounds.map((round) => row({}, link(nameOfRound(review, round), openRound(round)), outcomeOf(round, seat), round.ending && signed(round.ending.change[seat]), bar(round.lost, most)));
  const ranked = finals && [...finals.keys()].sort((a, b) => finals[b] - finals[a]);
  return el("div", {},
    el("h2", {}, "Rounds"), table(["round", "result", "change", "points lost"], rows, { id: "rounds" }),
    finals && [el("h2", {}, "Final scores"), el("table", { id: "finals" }, ranked.map((other) => row({ class: other === seat && "chosen" }, names[other], finals[other].toLocaleString("en"))))]);
}

function gamesOf(review, openGame) {
  const sums = review.games.map(() => ({ lost: 0, rounds: 0 }));
  for (const round of review.rounds) {
    sums[round.game - 1].lost += round.lost;
    sums[round.game - 1].rounds += 1;
  }
  const means = sums.map(({ lost, rounds }) => lost / (rounds || 1)), most = Math.max(...means);
  const rows = review.games.map(({ file, seat, final_scores: finals }, place) => (
    row({}, place + 1, link(file, openGame && (() => openGame(place))), finals?.[seat].toLocaleString("en"), bar(means[place], most))
  ));
  return el("div", {}, el("h2", {}, "Games"), table(["", "file", "score", "lost a round"], rows, { id: "games" }));
}

// openRound gives the function that opens a round, if it has a step. openGame is the page's alone.
export function sheetOf(review, openRound, openGame) {
  return el("section", { class: "sheet" }, kindsOf(review), review.games.length > 1 ? gamesOf(review, openGame) : roundsOf(review, openRound));
}
