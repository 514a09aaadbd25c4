// A whole review. The Review tab and the saved file both show it with this.

import { decisionOf, optionOf, pointsOf } from "./decision.js";
import { el, fill, isTyping, percent, row, signed, table } from "./dom.js";
import { WINDS, drawEmpty, drawScene, endingOf, labelOf } from "./table.js";

const PHONE = "(max-width: 860px)";
let stopKeys = () => {};

const isOf = (round) => (decision) => decision.game === round.game && decision.round === round.round;
const brief = (option) => (option.type === "discard" ? labelOf(option) : el("b", {}, option.type));
const differs = (step) => step.played !== step.best;

function nameOfRound(review, round) {
  const own = review.rules === "riichi" && `${WINDS[round.wind]} ${round.dealer + 1}${round.repeat ? `, repeat ${round.repeat}` : ""}`;
  return [review.games.length > 1 && `Game ${round.game}`, own].filter(Boolean).join(", ") || "The round";
}

function summary(review) {
  const { counts, lost_per_round: lost } = review, figure = (number, label) => el("div", {}, el("b", {}, number), el("small", {}, label));
  const kinds = Object.entries(review.by_kind).map(([kind, own]) => row({}, kind, own.mistakes,
    el("span", { class: "bar", style: { "--share": percent(own.lost_per_round / (lost || 1)) } }, pointsOf(own.lost_per_round))));
  return el("section", { class: "summary" },
    el("h2", { id: "player" }, review.player, review.games.length > 1 && el("small", {}, `${review.games.length} games`)),
    counts.all > 0 && el("div", { class: "figures" },
      figure(percent(review.agreement), `of ${counts.all.toLocaleString("en")} moves agree`),
      figure(percent(counts.equal / counts.all), "agree or are equal"),
      figure(pointsOf(lost), "points lost a round")),
    table(["where they go", "mistakes", "points a round"], kinds),
    el("p", { class: "quiet", id: "strength" }, `Reviewed by ${review.agent}. ${review.strength} Moves within ${pointsOf(review.error)} points count as equal.`),
    el("p", { class: "warning" }, review.warnings.join("\n")));
}

function outcome({ ending }, seat) {
  if (!ending) return "unfinished";
  if (ending.wins.some((win) => win.seat === seat)) return "won";
  if (ending.wins.some((win) => win.from === seat)) return "dealt in";
  return ending.drawn ? "draw" : "another won";
}

function roundList(review, steps, go) {
  const [{ seat, names, final_scores: finals }] = review.games;
  const rows = review.rounds.map((round) => {
    const jump = (text, place) => (place < 0 ? text : el("button", { class: "link", onclick: () => go(place, true) }, text));
    return row({}, jump(nameOfRound(review, round), steps.findIndex(isOf(round))), jump(outcome(round, seat), steps.indexOf(round)), round.ending && signed(round.ending.change[seat]), pointsOf(round.lost));
  });
  const ranked = finals && [...finals.keys()].sort((one, other) => finals[other] - finals[one]);
  return [
    el("h2", {}, "Rounds"), table(["round", "result", "change", "lost"], rows, { id: "rounds" }),
    finals && [el("h2", {}, "Final scores"), el("table", { id: "finals" }, ranked.map((one) => row({ class: one === seat && "chosen" }, names[one], finals[one].toLocaleString("en"))))],
  ];
}

function gameList(review) {
  const rows = review.games.map(({ file, seat, final_scores: finals }, place) => {
    const rounds = review.rounds.filter((round) => round.game === place + 1);
    return row({}, place + 1, file, finals?.[seat].toLocaleString("en"), pointsOf(rounds.reduce((sum, round) => sum + round.lost, 0) / (rounds.length || 1)));
  });
  return [el("h2", {}, "Games"), table(["", "file", "score", "lost a round"], rows, { id: "games" })];
}

// `key` tells one review from another at the same address, so that a reload keeps the place.
export function showReview(root, review, key = 0) {
  const isOneGame = review.games.length === 1, roundOf = (step) => review.rounds.find((round) => isOf(round)(step));
  const steps = review.rounds.flatMap((round) => [...review.decisions.filter(isOf(round)), ...(round.table ? [round] : [])]);
  const whenOf = (step) => `${nameOfRound(review, roundOf(step))}${step.turn ? `, turn ${step.turn}` : ""}`;
  const costliest = steps.filter((step) => step.equal === false).sort((one, other) => other.cost - one.cost);
  const stage = el("div", { class: "stage", id: "review-stage" }), panel = el("div", { id: "decision" }), when = el("h2", { id: "when" });
  const hands = el("input", { type: "checkbox", id: "open-hands", onchange: () => go(place) });
  let place = history.state?.key === key ? history.state.place : Math.max(0, steps.indexOf(costliest[0]));

  function go(wanted, scroll = false) {
    const step = steps[wanted];
    if (!step) return;
    place = wanted;
    const { scene, hands: held } = step.table, { names } = review.games[step.game - 1], played = step.options && optionOf(step, step.played);
    const overlay = step.ending && endingOf(step.ending, scene, names, (seat) => review.rules === "riichi" && (step.scores[seat] + step.ending.change[seat]).toLocaleString("en"));
    drawScene(stage, scene, { names, hands: hands.checked || overlay ? held : [], advised: step.options?.[0].action, played: played?.action, overlay, note: played?.furiten && "furiten" });
    fill(when, whenOf(step), el("small", { id: "count" }, `${place + 1} of ${steps.length}`));
    fill(panel, played ? decisionOf(step, review) : el("p", { class: "quiet" }, `The moves of this round cost ${pointsOf(step.lost)} points.`));
    for (const button of root.querySelectorAll("[data-place]")) button.ariaCurrent = Number(button.dataset.place) === place || null;
    if (scroll && matchMedia(PHONE).matches) stage.scrollIntoView();
    try {
      history.replaceState({ key, place }, "");
    } catch {
      // A browser may limit how often this is done. Only the place after a reload is lost.
    }
  }

  const next = () => go(steps.findIndex((step, at) => at > place && differs(step)));
  const previous = () => go(steps.findLastIndex((step, at) => at < place && differs(step)));
  const button = (id, label, title, onclick) => el("button", { id, title, "aria-label": title, onclick }, label);
  const list = (id, chosen, none) => el("ol", { id, class: "moves" }, chosen.length ? chosen.map((step) => el("li", {},
    el("button", { "data-place": steps.indexOf(step), onclick: () => go(steps.indexOf(step), true) },
      el("small", {}, whenOf(step)),
      el("span", {}, brief(optionOf(step, step.played)), " → ", brief(step.options[0])),
      el("span", { class: step.equal ? "quiet" : "cost" }, step.equal ? "equal" : pointsOf(step.cost))))) : el("p", { class: "quiet" }, none));

  fill(root, el("div", { class: "review" },
    el("div", { class: "overview" },
      summary(review),
      el("section", { class: "lists" },
        el("details", { open: true }, el("summary", {}, isOneGame ? `Mistakes, by cost (${costliest.length})` : "The costliest mistakes"), list("mistakes", costliest, "There is none.")),
        isOneGame && el("details", {}, el("summary", {}, `All disagreements (${steps.filter(differs).length})`), list("disagreements", steps.filter(differs), "There is none.")),
        isOneGame ? roundList(review, steps, go) : gameList(review))),
    stage,
    el("aside", {},
      el("div", { class: "row steps" },
        button("previous", "⇤", "Previous disagreement (P)", previous), button("back", "←", "Previous decision", () => go(place - 1)),
        button("forward", "→", "Next decision", () => go(place + 1)), button("next", "⇥", "Next disagreement (N)", next),
        el("label", {}, hands, " All hands")),
      when, panel,
      el("p", { class: "quiet keys" }, el("kbd", {}, "←"), " ", el("kbd", {}, "→"), " decisions, ", el("kbd", {}, "P"), " ", el("kbd", {}, "N"), " disagreements, ", el("kbd", {}, "H"), " hands. ",
        "Gold marks the agent's move, and blue the player's. A shaded discard had just been drawn."))));

  const keys = { arrowleft: () => go(place - 1), arrowright: () => go(place + 1), home: () => go(0), end: () => go(steps.length - 1), n: next, p: previous, h: () => hands.click() };
  function onKey(event) {
    const name = event.key.toLowerCase();
    if (!root.offsetParent || isTyping(event) || !Object.hasOwn(keys, name)) return;
    event.preventDefault();
    keys[name]();
  }
  stopKeys();
  document.addEventListener("keydown", onKey);
  stopKeys = () => document.removeEventListener("keydown", onKey);
  drawEmpty(stage, isOneGame ? "This player made no decision." : "There is no mistake to show.");
  go(place);
}
