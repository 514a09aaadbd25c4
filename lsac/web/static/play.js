// A game against three agents.

import { adviceOf } from "./advice.js";
import { byId, el, fill, isTyping, offer } from "./dom.js";
import { openRecord } from "./review.js";
import { ask } from "./server.js";
import { drawEmpty, drawScene, endingOf } from "./table.js";

const KEYS = { c: "chow", p: "pong", k: "kong", r: "riichi", w: "win", escape: "pass" };
const STARTING_POINTS = 25000;
const stage = byId("play-stage"), form = byId("new-game");
let sitting = JSON.parse(sessionStorage.getItem("sitting"));  // its key and its adviser
let state = null;  // while the table waits for the person
let showing = 0;  // counts the states, so that a new game ends the last one's frames

const address = () => `/page/tables/${sitting.key}`;

function ending({ ending: result, names, frames, seed }) {
  const scene = frames.at(-1), { totals } = result;
  const review = async () => openRecord(new File([await (await fetch(`${address()}/record`)).blob()], `game-${seed}`), scene.seat);
  const final = (seat) => scene.rules === "riichi" && totals && `ends with ${(STARTING_POINTS + totals[seat]).toLocaleString("en")}`;
  return endingOf(result, scene, names, final,
    el("div", { class: "row" }, totals ? [
      el("button", { class: "primary", id: "again", onclick: () => deal(null) }, "New game"),
      el("button", { id: "review-it", onclick: review }, "Review"),
      el("a", { class: "button", href: `${address()}/record`, download: true }, "Save"),
    ] : el("button", { class: "primary", id: "next-round", onclick: () => play(null) }, "Next round")),
    totals && el("small", {}, `deal ${seed}`));
}

function draw() {
  if (!state) return;
  const advice = byId("hint").checked && state.advice;
  const overlay = state.ending && ending(state);
  drawScene(stage, state.frames.at(-1), { names: state.names, onAction: play, advised: advice?.options?.[0].action, overlay });
  fill(byId("play-advice"), advice && adviceOf(advice, sitting.adviser));
  overlay?.querySelector("button").focus({ preventScroll: true });
}

async function show(next, animate = true) {
  const own = ++showing, pace = Number(byId("pace").value);
  next.names = next.names.map((name) => next.sees_all.includes(name) ? `${name} (sees all tiles)` : name);
  state = null;
  for (const frame of animate && pace ? next.frames.slice(0, -1) : []) {
    drawScene(stage, frame, { names: next.names });
    await new Promise((resolve) => setTimeout(resolve, pace));
    if (own !== showing) return;
  }
  state = next;
  draw();
}

async function play(action) {
  if (!state) return;
  const before = state, own = showing;
  state = null;
  for (const button of stage.querySelectorAll("button")) button.disabled = true;
  const next = await ask(address(), { json: { step: before.step, action } });
  if (own !== showing) return;
  if (next) return show(next);
  state = before;
  draw();
}

async function deal(seed) {
  const { rules, seat, right, across, left, adviser } = Object.fromEntries(new FormData(form));
  const first = await ask("/page/tables", { json: { rules, seat: Number(seat), opponents: [right, across, left], adviser, seed } });
  if (!first) return;
  if (sitting) ask(address(), { method: "DELETE", quiet: true });
  sitting = { key: first.key, adviser };
  sessionStorage.setItem("sitting", JSON.stringify(sitting));
  byId("setup").open = false;
  document.activeElement.blur();
  stage.scrollIntoView({ block: "nearest" });
  show(first);
}

function onKey(event) {
  if (byId("play-view").hidden || isTyping(event)) return;
  const key = event.key.toLowerCase(), buttons = [...stage.querySelectorAll("button:enabled")];
  const step = { arrowleft: -1, arrowright: 1 }[key];
  if (step && buttons.length) {
    const place = buttons.indexOf(document.activeElement);
    buttons.at(place < 0 ? Math.min(step, 0) : (place + step) % buttons.length).focus();
    event.preventDefault();
  } else if (key === "h") {
    byId("hint").click();
  } else if (Object.hasOwn(KEYS, key)) {
    const fitting = buttons.filter((button) => button.dataset.type === KEYS[key]);
    if (fitting.length === 1) fitting[0].click();
    else fitting[(fitting.indexOf(document.activeElement) + 1) % fitting.length]?.focus();
  }
}

export async function startPlay(agents) {
  const offerAgents = () => ["right", "across", "left", "adviser"].forEach((name) => offer(form[name], agents[form.rules.value]));
  offer(form.rules, Object.keys(agents), undefined, "standard");
  offerAgents();
  form.rules.addEventListener("change", offerAgents);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    deal(form.seed.value === "" ? null : Number(form.seed.value));
  });
  byId("hint").addEventListener("change", draw);
  document.addEventListener("keydown", onKey);
  drawEmpty(stage, "Choose the rules and your opponents, and deal.");
  const kept = sitting && await ask(address(), { quiet: true });
  if (kept) {
    byId("setup").open = false;
    show(kept, false);
  }
}
