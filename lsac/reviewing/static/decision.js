// One decision of a review: its verdict, the figures of each option, and the opponents.

import { el, row, table } from "./dom.js";
import { tr, trAs, trWith } from "./language.js";
import { WINDS, labelOf, moveOf, turnOf } from "./table.js";
import { tiles } from "./tiles.js";

const MOST_OPTIONS = 6, SIDES = [null, tr("Right"), tr("Opposite"), tr("Left")];

// Riichi's points are whole, and the others' are small. `like` has the decimals to take, if it has fewer.
export function pointsOf(points, like = 0) {
  const size = Math.max(Math.abs(points), like);
  return points.toLocaleString("en", { maximumFractionDigits: size >= 20 ? 0 : size >= 2 ? 1 : 2, signDisplay: "negative" });
}

export const optionOf = (decision, name) => decision.options.find((option) => option.name === name);

const share = (part) => (part > 0 && part < 0.001 ? "<0.1%" : `${(100 * part).toFixed(part && part < 0.1 ? 1 : 0)}%`);
const standing = (shanten) => (shanten == null ? "" : shanten < 0 ? tr("wins") : shanten === 0 ? tr("ready") : shanten);
const heading = (text, title) => el("abbr", { title }, text);
const badge = (text) => text && [" ", el("b", { class: "badge" }, text)];
const drawbacks = ({ furiten, caveat }) => [badge(furiten && tr("furiten")), badge(caveat && tr(caveat))];
const sideOf = (index, opponents) => SIDES[turnOf(index + 1, opponents.length + 1)];
export const shantenOf = (option) => [standing(option.shanten), drawbacks(option)];

function verdict(decision, error) {
  const [best] = decision.options, played = optionOf(decision, decision.played);
  const labels = { played: labelOf(played), best: labelOf(best), points: pointsOf(error) };
  if (played === best) return el("p", { class: "verdict good" }, trWith("{played} is the agent's move too.", labels));
  if (decision.equal) return el("p", { class: "verdict good" }, trWith("{played} is as good as the agent's {best}, within the error of {points} points.", labels));
  const points = el("b", { class: "cost" }, pointsOf(decision.cost));
  return el("p", { class: "verdict bad" }, trWith("{played} in place of {best} cost {points} points ({kind}).", { played: moveOf(played), best: moveOf(best), points, kind: trAs("kind", decision.kind) }));
}

// A decision need not have a move that was `played`.
export function optionsOf(decision, { rules, error }) {
  const all = decision.options, [best] = all, played = optionOf(decision, decision.played), has = (key) => all.some((option) => option[key] != null);
  const byOpponent = (risks) => risks.map((risk, index) => `${sideOf(index, risks)} ${share(risk)}`).join(", ");
  const columns = [
    [tr("move"), moveOf],
    [heading(tr("value"), tr("The points that the agent expects from the round after this move")), (option) => pointsOf(option.value, error)],
    [tr("cost"), (option) => (option === best ? tr("best") : best.value - option.value <= error ? tr("equal") : pointsOf(best.value - option.value))],
    [heading(tr("shanten"), tr("The tiles that the hand still needs to be ready")), shantenOf],
    [heading(tr("useful"), tr("Unseen tiles that bring a win nearer")), (option) => el("span", { title: option.useful_tiles.join(" ") }, option.useful)],
    has("worth") && [heading(rules === "mcr" ? tr("fan") : tr("worth"), tr("The mean payment for its winning tiles, without luck, if it is ready or 1-shanten")), (option) => option.worth?.toLocaleString("en")],
    has("deal_in") && [heading(tr("deal-in"), tr("The probability that an opponent wins on the discard")), ({ deal_in: risks }) => risks && el("span", { title: byOpponent(risks) }, share(risks.reduce((sum, risk) => sum + risk)))],
  ].filter(Boolean);
  const rows = all.map((option, place) => row({ class: [option === played ? "played" : place >= MOST_OPTIONS && "more"] }, ...columns.map(([, cell]) => cell(option))));
  const made = table(columns.map(([name]) => name), rows, { class: "options valued" });
  const showAll = (event) => { made.classList.add("all"); event.target.remove(); };
  const useful = (label, option) => option.useful > 0 && el("p", { class: "useful" }, el("small", {}, label), tiles(option.useful_tiles));
  return [
    made,
    made.querySelector(".more") && el("button", { class: "link", onclick: showAll }, tr("Show all {count} moves", { count: all.length })),
    useful(tr("Useful after the best move"), best),
    played && played !== best && useful(tr("Useful after yours"), played),
  ];
}

function readingOf({ riichi, ready, worth }, rules) {
  const values = { chance: share(ready), worth };
  if (riichi) return worth ? tr("In riichi, for about {worth} points", values) : tr("In riichi");
  if (!worth) return tr("Ready {chance}", values);
  return rules === "mcr" ? tr("Ready {chance}, for about {worth} fan", values) : tr("Ready {chance}, for about {worth} points", values);
}

function truthOf(truth) {
  if (truth.shanten > 0) return tr("{shanten}-shanten", truth);
  return [truth.waits.length ? trWith("Ready on {tiles}", { tiles: tiles(truth.waits) }) : tr("Ready"), drawbacks(truth)];
}

function opponent(decision, index, names, rules) {
  const reading = decision.opponents[index], { scene, hands, truths } = decision.table, truth = truths?.[index];
  const risk = optionOf(decision, decision.played)?.deal_in?.[index];
  const place = { side: sideOf(index, decision.opponents), seat: WINDS[scene.seats[reading.seat].wind], name: names[reading.seat] };
  return el("div", { class: "opponent" },
    el("h3", {}, el("span", {}, place.name ? tr("{side} ({seat}): {name}", place) : tr("{side} ({seat})", place)), risk != null && el("small", {}, tr("your deal-in {chance}", { chance: share(risk) }))),
    el("small", {}, tr("Reading")),
    el("p", {}, readingOf(reading, rules), el("br"), reading.waits.map(([face, part]) => el("span", { class: "wait" }, tiles([face]), share(part)))),
    truth && [el("small", {}, tr("Really")), el("p", {}, truthOf(truth), el("br"), tiles(hands[reading.seat]))]);
}

export const opponentsOf = (decision, names, rules) => decision.opponents.length > 0 && [
  el("h2", {}, tr("The opponents")),
  el("small", {}, decision.table.truths?.some(Boolean)
    ? tr("What the agent reads from the table, with the likeliest waits if the hand is ready; and what they really held.")
    : tr("What the agent reads from the table, with the likeliest waits if the hand is ready.")),
  decision.opponents.map((_, index) => opponent(decision, index, names, rules)),
];

// `openPosition` puts a position into the form for advice, where there is a server.
export function decisionOf(decision, review, openPosition) {
  return [
    verdict(decision, review.error),
    decision.reason && el("p", { class: "reason" }, decision.reason),
    optionsOf(decision, review),
    openPosition && decision.position && el("p", {}, el("button", { id: "open-position", onclick: () => openPosition(decision.position) }, tr("Change a tile and ask again"))),
    opponentsOf(decision, review.games[decision.game - 1].names, review.rules),
  ];
}
