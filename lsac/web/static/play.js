// A game against three agents.

import { adviceOf } from "./advice.js";
import { byId, el, fill, isTyping, offer } from "./dom.js";
import { endingOf } from "./ending.js";
import { download } from "./files.js";
import { openRecords } from "./review.js";
import { ask } from "./server.js";
import { drawEmpty, drawScene } from "./table.js";

const KEYS = { c: "chow", p: "pong", k: "kong", r: "riichi", w: "win", escape: "pass" };
const AGENT_FIELDS = ["right", "across", "left", "adviser"];
const DOUBLE_TAP = 400;  // ms
const stage = byId("play-stage"), form = byId("new-game"), dialog = byId("abandon");
const remembered = (name) => JSON.parse(sessionStorage.getItem(name));
const remember = (name, value) => sessionStorage.setItem(name, JSON.stringify(value));
let agents = null;  // their names, by the rules
let sitting = remembered("sitting");  // its key, its adviser, and whether it is over
let state = null;  // while the table waits for the person
let showing = 0;  // counts the states, so that a new game ends the last one's frames
let isDealing = false, tappedAt = -Infinity;

const address = () => `/page/tables/${sitting.key}`;

function sit(next) {
  sitting = next;
  remember("sitting", sitting);
}

function leave() {
  sit(null);
  state = null;
  showing += 1;
  byId("setup").open = true;
  fill(byId("play-advice"));
  drawEmpty(stage, "Choose the rules and your opponents, and deal.");
}

function overlayOf({ ending, names, frames, seed, record }) {
  const scene = frames.at(-1);
  return el("div", { class: "overlay", role: "dialog", "aria-label": "Result" },
    endingOf(ending, scene, names),
    el("div", { class: "row" }, record ? [
      el("button", { class: "primary", id: "again", onclick: () => deal(null) }, "New game"),
      el("button", { id: "review-it", onclick: () => openRecords([new File([record.text], record.name)], { seat: scene.seat }) }, "Review"),
      el("button", { id: "save-it", onclick: () => download(record.name, record.text) }, "Save"),
      el("small", {}, `deal ${seed}`),
    ] : el("button", { class: "primary", id: "next-round", onclick: () => play(null) }, "Next round")));
}

function draw() {
  if (!state) return;
  const advice = byId("hint").checked && state.advice;
  const overlay = state.ending && overlayOf(state);
  drawScene(stage, state.frames.at(-1), { names: state.names, onAction: play, advised: advice?.options?.[0].action, overlay });
  fill(byId("play-advice"), advice && adviceOf(advice, sitting.adviser));
  overlay?.querySelector("button").focus({ preventScroll: true });
}

async function show(next, animate = true) {
  const shown = ++showing, pace = Number(byId("pace").value);
  next.names = next.names.map((name) => next.sees_all.includes(name) ? `${name} (sees all tiles)` : name);
  state = null;
  sit({ ...sitting, isOver: Boolean(next.record) });
  for (const frame of animate && pace ? next.frames.slice(0, -1) : []) {
    drawScene(stage, frame, { names: next.names });
    await new Promise((resolve) => setTimeout(resolve, pace));
    if (shown !== showing) return;
  }
  state = next;
  draw();
}

async function play(action) {
  if (!state) return;
  const before = state, shown = showing;
  state = null;
  for (const button of stage.querySelectorAll("button")) button.disabled = true;
  const next = await ask(address(), { json: { step: before.step, action }, onGone: leave });
  if (shown !== showing) return;
  if (next) return show(next);
  state = before;
  draw();
}

async function deal(seed) {
  if (isDealing || !agents) return;
  const { rules, seat, right, across, left, adviser } = Object.fromEntries(new FormData(form));
  isDealing = true;
  const first = await ask("/page/tables", { json: { rules, seat: Number(seat), opponents: [right, across, left], adviser, seed } });
  isDealing = false;
  if (!first) return;
  if (sitting) ask(address(), { method: "DELETE", quiet: true });
  sit({ key: first.key, adviser });
  byId("setup").open = false;
  document.activeElement.blur();
  stage.scrollIntoView({ block: "nearest" });
  show(first);
}

// The table is drawn anew between the two clicks of a double click, so the second would play too.
function dropSecondClick(event) {
  const isTap = event.pointerType === "touch", isSecondTap = isTap && event.timeStamp - tappedAt < DOUBLE_TAP;
  if (event.detail > 1 || isSecondTap) event.stopPropagation();
  else if (isTap) tappedAt = event.timeStamp;
}

function onKey(event) {
  if (byId("play-view").hidden || dialog.open || isTyping(event)) return;
  const key = event.key.toLowerCase(), buttons = [...stage.querySelectorAll("button:enabled")];
  const step = { arrowleft: -1, arrowright: 1 }[key];
  if (step && buttons.length) {
    const place = buttons.indexOf(document.activeElement);
    buttons.at(place < 0 ? Math.min(step, 0) : (place + step) % buttons.length).focus();
    event.preventDefault();
  } else if (event.repeat && (key === "enter" || Object.hasOwn(KEYS, key))) {
    event.preventDefault();  // a key that is held plays once
  } else if (key === "h") {
    byId("hint").click();
  } else if (Object.hasOwn(KEYS, key)) {
    const fitting = buttons.filter((button) => button.dataset.type === KEYS[key]);
    if (fitting.length === 1) fitting[0].click();
    else fitting[(fitting.indexOf(document.activeElement) + 1) % fitting.length]?.focus();
  }
}

function rememberChoices() {
  const { seed, ...fields } = Object.fromEntries(new FormData(form));
  remember("choices", { ...fields, pace: byId("pace").value, hint: byId("hint").checked });
}

export function offerPlayers(known) {
  const chosen = agents ? {} : { rules: "standard", ...remembered("choices") };
  agents = known;
  offer(form.rules, Object.keys(agents), undefined, chosen.rules);
  for (const name of AGENT_FIELDS) offer(form[name], agents[form.rules.value], undefined, chosen[name]);
}

export async function startPlay() {
  const { seat = form.seat.value, pace = byId("pace").value, hint = false } = remembered("choices") ?? {};
  [form.seat.value, byId("pace").value, byId("hint").checked] = [seat, pace, hint];
  const dealAsChosen = () => deal(form.seed.value === "" ? null : Number(form.seed.value));
  form.rules.addEventListener("change", () => offerPlayers(agents));
  byId("play-view").addEventListener("change", rememberChoices);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    if (sitting && !sitting.isOver) dialog.showModal();
    else dealAsChosen();
  });
  byId("deal-anyway").addEventListener("click", dealAsChosen);
  dialog.addEventListener("click", ({ target }) => target.matches("button") && dialog.close());
  byId("hint").addEventListener("change", draw);
  for (const part of [stage, dialog]) part.addEventListener("click", dropSecondClick, { capture: true });
  document.addEventListener("keydown", onKey);
  if (!sitting) return leave();
  byId("setup").open = false;
  drawEmpty(stage, "");
  const kept = await ask(address(), { quiet: sitting.isOver, onGone: leave });
  if (kept) show(kept, false);
}
