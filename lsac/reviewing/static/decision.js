// One decision of a review: its verdict, the figures of each option, and the opponents.

import { el, row, table } from "./dom.js";
import { WINDS, labelOf, moveOf } from "./table.js";
import { tiles } from "./tiles.js";

const MOST_OPTIONS = 6, SIDES = ["Right", "Opposite", "Left"];

export const pointsOf = (points) => points.toLocaleString("en", { maximumFractionDigits: Math.abs(points) >= 20 ? 0 : Math.abs(points) >= 2 ? 1 : 2 });
export const optionOf = (decision, name) => decision.options.find((option) => option.name === name);

const share = (part) => (part > 0 && part < 0.001 ? "<0.1%" : `${(100 * part).toFixed(part && part < 0.1 ? 1 : 0)}%`);
const standing = (shanten) => (shanten == null ? "" : shanten < 0 ? "wins" : shanten === 0 ? "ready" : shanten);
const heading = (text, title) => el("abbr", { title }, text);
const badge = (text) => text && [" ", el("b", { class: "badge" }, text)];
const drawbacks = ({ furiten, caveat }) => [badge(furiten && "furiten"), badge(caveat)];
export const shantenOf = (option) => [standing(option.shanten), drawbacks(option)];

function verdict(decision, error) {
  const [best] = decision.options, played = optionOf(decision, decision.played);
  if (played === best) return el("p", { class: "verdict good" }, labelOf(played), " is the agent's move too.");
  if (decision.equal) return el("p", { class: "verdict good" }, labelOf(played), " is as good as the agent's ", labelOf(best), `, within the error of ${pointsOf(error)} points.`);
  return el("p", { class: "verdict bad" }, moveOf(played), " in place of ", moveOf(best), " cost ", el("b", { class: "cost" }, `${pointsOf(decision.cost)} points`), ` (${decision.kind}).`);
}

function options(decision, review) {
  const all = decision.options, [best] = all, has = (key) => all.some((option) => option[key] != null);
  const byOpponent = (risks) => risks.map((risk, index) => `${SIDES[index]} ${share(risk)}`).join(", ");
  const columns = [
    ["move", moveOf],
    [heading("value", "The points that the agent expects from the round after this move"), (option) => pointsOf(option.value)],
    ["cost", (option) => (option === best ? "best" : best.value - option.value <= review.error ? "equal" : pointsOf(best.value - option.value))],
    [heading("shanten", "The tiles that the hand still needs to be ready"), shantenOf],
    [heading("useful", "Unseen tiles that bring a win nearer"), (option) => el("span", { title: option.useful_tiles.join(" ") }, option.useful)],
    has("worth") && [heading(review.rules === "mcr" ? "fan" : "worth", "The mean payment for its winning tiles, without luck, if it is ready or 1-shanten"), (option) => option.worth?.toLocaleString("en")],
    has("deal_in") && [heading("deal-in", "The probability that an opponent wins on the discard"), ({ deal_in: risks }) => risks && el("span", { title: byOpponent(risks) }, share(risks.reduce((sum, risk) => sum + risk)))],
  ].filter(Boolean);
  const rows = all.map((option, place) => row({ class: [option.name === decision.played ? "played" : place >= MOST_OPTIONS && "more"] }, ...columns.map(([, cell]) => cell(option))));
  const made = table(columns.map(([name]) => name), rows, { class: "options" });
  const showAll = (event) => { made.classList.add("all"); event.target.remove(); };
  const useful = (label, option) => option.useful > 0 && el("p", { class: "useful" }, el("small", {}, label), tiles(option.useful_tiles));
  return [
    made,
    made.querySelector(".more") && el("button", { class: "link", onclick: showAll }, `Show all ${all.length} moves`),
    useful("Useful after the best move", best),
    decision.played !== best.name && useful("Useful after yours", optionOf(decision, decision.played)),
  ];
}

function opponent(decision, index, names, rules) {
  const reading = decision.opponents[index], { scene, hands, truths } = decision.table, truth = truths[index];
  const risk = optionOf(decision, decision.played).deal_in?.[index];
  const worth = reading.worth && `, for about ${reading.worth.toLocaleString("en")} ${rules === "mcr" ? "fan" : "points"}`;
  return el("div", { class: "opponent" },
    el("h3", {}, el("span", {}, `${SIDES[index]} (${WINDS[scene.seats[reading.seat].wind]}): `, names[reading.seat]), risk != null && el("small", {}, `your deal-in ${share(risk)}`)),
    el("small", {}, "Reading"),
    el("p", {}, reading.riichi ? "In riichi" : `Ready ${share(reading.ready)}`, worth, el("br"), reading.waits.map(([face, part]) => el("span", { class: "wait" }, tiles([face]), share(part)))),
    el("small", {}, "Really"),
    el("p", {}, truth.shanten === 0 ? ["Ready", truth.waits.length > 0 && [" on ", tiles(truth.waits)], drawbacks(truth)] : `${truth.shanten}-shanten`, el("br"), tiles(hands[reading.seat])));
}

export function decisionOf(decision, review) {
  const { names } = review.games[decision.game - 1];
  return [
    verdict(decision, review.error),
    decision.reason && el("p", { class: "reason" }, decision.reason),
    options(decision, review),
    decision.opponents.length > 0 && [
      el("h2", {}, "The opponents"),
      el("small", {}, "What the agent reads from the table, with the likeliest waits if the hand is ready; and what they really held."),
      decision.opponents.map((_, index) => opponent(decision, index, names, review.rules)),
    ],
  ];
}
