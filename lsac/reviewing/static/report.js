// A whole review. The Review tab and the saved file both show it with this.

import { decisionOf, optionOf, pointsOf } from "./decision.js";
import { el, fill, isTyping } from "./dom.js";
import { endingOf } from "./ending.js";
import { tr, trWith } from "./language.js";
import { differs, moveList } from "./moves.js";
import { questionsOf, quizOf } from "./quiz.js";
import { headlineOf, nameOfRound, sheetOf } from "./summary.js";
import { drawScene } from "./table.js";

const COMPACT = "(max-width: 1150px)";  // where the headline has no room beside the table
const SUMMARY = -1;  // the place before the first step
let stopKeys = () => {};

export const titleOf = (review) => tr("{player}: a review by lsac", review);
const isOf = (round) => (step) => step.game === round.game && step.round === round.round;

// `key` tells one review from another at the same address, so that only a reload keeps the place.
// Where there is a server, `openGame` opens one of several games by its index, and `openPosition`
// a position in the form for advice. `extra` stands beside the quiz's button.
export function showReview(root, review, key, { openGame, openPosition, extra }) {
  const steps = review.rounds.flatMap((round) => [...review.decisions.filter(isOf(round)), ...(round.table ? [round] : [])]);
  const whenOf = (step) => nameOfRound(review, review.rounds.find(isOf(step)), step.turn);
  const stage = el("div", { class: "stage", id: "review-stage" }), when = el("h2", { id: "when" }), panel = el("div", { id: "decision" });
  const hands = el("input", { type: "checkbox", id: "open-hands", onchange: () => go(place) });
  const moves = moveList(review, steps, whenOf, go), isCompact = () => matchMedia(COMPACT).matches;
  let place = SUMMARY;

  function draw(step) {
    const { scene, hands: held } = step.table, { names } = review.games[step.game - 1], played = step.options && optionOf(step, step.played);
    drawScene(stage, scene, { names, hands: hands.checked || !played ? held : [], advised: step.options?.[0].action, played: played?.action, note: played?.furiten && tr("furiten") });
    fill(when, whenOf(step), el("small", { id: "count" }, tr("{number} of {count}", { number: place + 1, count: steps.length })));
    fill(panel, played ? decisionOf(step, review, openPosition) : [
      endingOf(step.ending, scene, names),
      el("p", { class: "quiet" }, tr("The moves of this round cost {points} points.", { points: pointsOf(step.lost, review.error) })),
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
      history.replaceState({ ...history.state, key, place }, "");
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
  const kbd = (...names) => names.map((name, at) => [at > 0 && " ", el("kbd", {}, name)]);
  const startQuiz = () => fill(root, quizOf(review, whenOf, () => fill(root, whole))).scrollIntoView();
  const quiz = questionsOf(review).length > 0 && el("button", { id: "start-quiz", onclick: startQuiz }, tr("Quiz me on my mistakes"));
  const showsOthers = steps.some(({ table }) => table.hands.some((hand, seat) => hand && seat !== table.scene.seat));

  const whole = el("div", { class: "review" },
    el("div", { class: "overview" }, headlineOf(review, [quiz, extra]), moves.node),
    sheetOf(review, openRound, openGame),
    stage,
    el("div", { class: "study" },
      el("div", { class: "steps" },
        button("to-summary", tr("Summary"), tr("Summary (S)"), () => go(SUMMARY)),
        button("previous", "⇤", tr("Previous disagreement (P)"), previous), button("back", "←", tr("Previous decision"), back),
        button("forward", "→", tr("Next decision"), forward), button("next", "⇥", tr("Next disagreement (N)"), next),
        el("label", { title: tr("Show all hands (H)"), hidden: !showsOthers }, hands, tr("Hands"))),
      el("aside", {}, when, panel,
        el("p", { class: "quiet keys" }, trWith("{sideways} decisions, {letters} disagreements, {upright} the list, {h} hands, {s} summary", { sideways: kbd("←", "→"), letters: kbd("P", "N"), upright: kbd("↑", "↓"), h: kbd("H"), s: kbd("S") })),
        el("p", { class: "quiet" }, el("small", {}, tr("Gold marks the agent's move, and blue the player's. A shaded discard had just been drawn."))))));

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
