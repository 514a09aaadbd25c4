// A whole review. The Review tab and the saved file both show it with this.

import { decisionOf, optionOf, pointsOf } from "./decision.js";
import { el, fill, isTyping } from "./dom.js";
import { endingOf } from "./ending.js";
import { differs, moveList } from "./moves.js";
import { headlineOf, nameOfRound, sheetOf } from "./summary.js";
import { drawScene } from "./table.js";

const COMPACT = "(max-width: 1150px)";  // where the headline has no room beside the table
const SUMMARY = -1;  // the place before the first step
let stopKeys = () => {};

const isOf = (round) => (step) => step.game === round.game && step.round === round.round;

// `key` tells one review from another at the same address, so that only a reload keeps the place.
// `openGame` opens one of several games by its index, where there is a server to review it.
export function showReview(root, review, key, openGame) {
  const steps = review.rounds.flatMap((round) => [...review.decisions.filter(isOf(round)), ...(round.table ? [round] : [])]);
  const whenOf = (step) => nameOfRound(review, review.rounds.find(isOf(step)), step.turn);
  const stage = el("div", { class: "stage", id: "review-stage" }), when = el("h2", { id: "when" }), panel = el("div", { id: "decision" });
  const hands = el("input", { type: "checkbox", id: "open-hands", onchange: () => go(place) });
  const moves = moveList(review, steps, whenOf, go), isCompact = () => matchMedia(COMPACT).matches;
  let place = SUMMARY;

  function draw(step) {
    const { scene, hands: held } = step.table, { names } = review.games[step.game - 1], played = step.options && optionOf(step, step.played);
    drawScene(stage, scene, { names, hands: hands.checked || !played ? held : [], advised: step.options?.[0].action, played: played?.action, note: played?.furiten && "furiten" });
    fill(when, whenOf(step), el("small", { id: "count" }, `${place + 1} of ${steps.length}`));
    fill(panel, played ? decisionOf(step, review) : [
      endingOf(step.ending, scene, names),
      el("p", { class: "quiet" }, `The moves of this round cost ${pointsOf(step.lost)} points.`),
    ]);
    panel.parentNode.scrollTop = 0;
  }

  function go(wanted) {
    if (wanted !== SUMMARY && !steps[wanted]) return;
    place = wanted;
    whole.dataset.view = place === SUMMARY ? "summary" : "step";
    if (place !== SUMMARY) draw(steps[place]);
    if (place !== SUMMARY && isCompact()) whole.scrollIntoView();
    moves.mark(place);
    try {
      history.replaceState({ key, place }, "");
    } catch {
      // A browser may limit how often this is done. Only the place after a reload is lost.
    }
  }

  const goIfFound = (found) => found >= 0 && go(found);
  const next = () => goIfFound(steps.findIndex((step, at) => at > place && differs(step)));
  const previous = () => goIfFound(steps.findLastIndex((step, at) => at < place && differs(step)));
  const back = () => goIfFound(place - 1), forward = () => go(place + 1);
  const openRound = (round) => steps.some(isOf(round)) && (() => go(steps.findIndex(isOf(round))));
  const button = (id, label, title, onclick) => el("button", { id, title, "aria-label": title, onclick }, label);
  const kbd = (...names) => names.map((name) => [el("kbd", {}, name), " "]);

  const whole = el("div", { class: "review" },
    el("div", { class: "overview" }, headlineOf(review), moves.node),
    sheetOf(review, openRound, openGame),
    stage,
    el("div", { class: "study" },
      el("div", { class: "steps" },
        button("to-summary", "Summary", "Summary (S)", () => go(SUMMARY)),
        button("previous", "⇤", "Previous disagreement (P)", previous), button("back", "←", "Previous decision", back),
        button("forward", "→", "Next decision", forward), button("next", "⇥", "Next disagreement (N)", next),
        el("label", { title: "Show all hands (H)" }, hands, "Hands")),
      el("aside", {}, when, panel,
        el("p", { class: "quiet keys" }, kbd("←", "→"), "decisions, ", kbd("P", "N"), "disagreements, ", kbd("↑", "↓"), "the list, ", kbd("H"), "hands, ", kbd("S"), "summary"),
        el("p", { class: "quiet" }, el("small", {}, "Gold marks the agent's move, and blue the player's. A shaded discard had just been drawn.")))));

  const keys = { arrowleft: back, arrowright: forward, n: next, p: previous, s: () => go(SUMMARY), h: () => hands.click() };
  // On the summary, these scroll.
  const stepKeys = { ...keys, arrowup: () => moves.follow(-1), arrowdown: () => moves.follow(1), home: () => go(0), end: () => go(steps.length - 1) };
  function onKey(event) {
    const name = event.key.toLowerCase(), known = place === SUMMARY ? keys : stepKeys;
    if (!whole.offsetParent || isTyping(event) || !Object.hasOwn(known, name)) return;
    event.preventDefault();
    known[name]();
  }
  stopKeys();
  document.addEventListener("keydown", onKey);
  stopKeys = () => document.removeEventListener("keydown", onKey);

  const kept = history.state?.key === key && history.state;
  fill(root, whole);
  go(kept ? kept.place : review.games.length > 1 || isCompact() ? SUMMARY : moves.costliest ?? SUMMARY);
}
