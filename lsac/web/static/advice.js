// "What would you discard?": a position as a form, and the reviewer's answer.

import { opponentsOf, optionsOf, pointsOf } from "./decision.js";
import { byId, el, fill, offer, row } from "./dom.js";
import { remember, remembered } from "./files.js";
import { inLanguage, tr, trWith } from "./language.js";
import { startPalette } from "./palette.js";
import { offerRules, tableChoice } from "./rules.js";
import { ask, complain } from "./server.js";
import { WINDS, drawEmpty, drawScene, moveOf, roundName } from "./table.js";
import { tiles } from "./tiles.js";

const SEATS = ["east", "south", "west", "north"], EXAMPLE = "123m4056p789s1122z";
const TEXTS = ["hand", "dora", "offer"], NUMBERS = ["turn", "repeats", "deposits"], CHOICES = ["seat", "round", "offer_from"];
const form = byId("position"), stage = byId("advice-stage"), panel = byId("answer");
const table = tableChoice(form.querySelector(".table-choice"));
let ruleSets = null, drawPalette = null, request = null;
let defaults = {};  // those that the last answer took

const seatsNow = () => SEATS.slice(0, ruleSets[form.rules.value].players);

function askOnEnter(event) {
  if (event.key !== "Enter" || event.isComposing) return;
  event.preventDefault();
  form.requestSubmit();
}

// A river that marks its riichi settles that seat's box.
function showRiichi() {
  for (const seat of SEATS) {
    const box = form[`riichi-${seat}`], isMarked = form[`rivers-${seat}`].value.normalize("NFKC").includes("*");
    if (isMarked || box.disabled) box.checked = box.disabled = isMarked;
  }
}

function fieldsOf(seat, place) {
  const input = (type, name, more) => el("input", { type, name: `${name}-${seat}`, ...more });
  return el("fieldset", { name: seat, class: "fields" }, el("legend", {}, WINDS[place]),
    el("label", { class: "wide" }, tr("River"), el("textarea", { name: `rivers-${seat}`, rows: 2, onkeydown: askOnEnter, oninput: showRiichi })),
    el("label", { class: "wide" }, tr("Melds"), input("text", "melds")),
    el("label", {}, tr("Score"), input("number", "scores")),
    el("label", { class: "check" }, input("checkbox", "riichi"), tr("In riichi")));
}

// The arguments of `lsac.advise`, without those that are left empty.
function read() {
  const seats = seatsNow(), filled = (entries) => Object.fromEntries(entries.filter(([, value]) => value.trim()));
  const bySeat = (name) => filled(seats.map((seat) => [seat, form[`${name}-${seat}`].value]));
  const scores = Object.values(bySeat("scores")).map(Number);
  return {
    ...filled([...TEXTS, ...CHOICES, "rules"].map((name) => [name, form[name].value])),
    ...Object.fromEntries(NUMBERS.filter((name) => form[name].value).map((name) => [name, Number(form[name].value)])),
    ...(scores.length > 0 && { scores }),
    melds: bySeat("melds"), rivers: bySeat("rivers"), riichi: seats.filter((seat) => form[`riichi-${seat}`].matches(":checked:enabled")), table: table.read(),
  };
}

function write(position) {
  form.rules.value = position.rules ?? form.rules.value;
  offerChoices();
  for (const name of [...TEXTS, ...NUMBERS, ...CHOICES]) form[name].value = position[name] ?? "";
  SEATS.forEach((seat, place) => {
    for (const name of ["melds", "rivers"]) form[`${name}-${seat}`].value = position[name]?.[seat] ?? "";
    form[`scores-${seat}`].value = position.scores?.[place] ?? "";
    Object.assign(form[`riichi-${seat}`], { checked: position.riichi?.includes(seat) ?? false, disabled: false });
  });
  showRiichi();
  table.write(position.table ?? {});
  byId("on-offer").open = Boolean(position.offer);
  offerChoices();
}

// An empty field shows the default that it got.
function offerChoices() {
  const seats = seatsNow(), ruleSet = ruleSets[form.rules.value];
  const rounds = SEATS.slice(0, 3).flatMap((name, wind) => seats.map((_, dealer) => [`${name}-${dealer + 1}`, roundName({ wind, dealer })]));
  for (const name of CHOICES) {
    const labels = new Map(name === "round" ? rounds : seats.map((seat, place) => [seat, WINDS[place]]));
    const unset = labels.has(defaults[name]) ? tr("default: {value}", { value: labels.get(defaults[name]) }) : tr("default");
    offer(form[name], [unset, ...labels.values()], ["", ...labels.keys()]);
  }
  for (const name of ["dora", ...NUMBERS]) form[name].placeholder = defaults[name] == null || defaults[name] === "" ? tr("default") : tr("default: {value}", { value: defaults[name] });
  SEATS.forEach((seat, place) => {
    form[seat].hidden = !seats.includes(seat);
    form[`scores-${seat}`].placeholder = defaults.scores?.[place] ?? "";
    form[`rivers-${seat}`].placeholder = defaults.rivers?.[seat] ?? "";
  });
  offer(form.agent, ruleSet.agents);
  table.offer(ruleSet);
  drawPalette(seats.length);
}

function drawNothing() {
  drawEmpty(stage, tr("Type or click a hand, and ask. All the rest is optional."));
  const tryIt = () => openPosition({ hand: EXAMPLE, dora: "3p", rules: "riichi" });
  fill(panel, el("button", { class: "link", id: "example", onclick: tryIt }, tr("Try an example")));
}

// Those that have a field of their own. The rivers lie on the table.
function defaultsOf(scene) {
  const { seat, round, turn, dora, scores, repeats, deposits, offer_from: thrower } = defaults;
  const rows = [
    [tr("Dora"), dora && tiles(dora)], [tr("Your seat"), WINDS[SEATS.indexOf(seat)]], [tr("Round"), round && roundName(scene)], [tr("Turn"), turn],
    [tr("Score"), scores?.map((score) => score.toLocaleString("en")).join(" / ")], [tr("Repeats"), repeats], [tr("Deposits"), deposits], [tr("Thrown by"), WINDS[SEATS.indexOf(thrower)]],
  ].filter(([, value]) => value != null);
  return el("table", { id: "defaults" }, rows.map((cells) => row({}, ...cells)));
}

function draw(advice) {
  const [best, next] = advice.options, { scene } = advice.table;
  const moves = { best: moveOf(best), next: next && moveOf(next), points: pointsOf(advice.error) };
  const isClose = next && best.value - next.value <= advice.error;
  drawScene(stage, scene, { names: [], advised: best.action });
  fill(panel,
    el("p", { class: "verdict good" }, isClose ? trWith("The agent's move is {best}. Within the error of {points} points, {next} is as good.", moves) : trWith("The agent's move is {best}.", moves)),
    advice.reason && el("p", { class: "reason" }, advice.reason),
    optionsOf(advice, advice),
    el("h2", {}, tr("What was assumed")),
    defaultsOf(scene),
    el("p", { class: "quiet" }, advice.assumed),
    opponentsOf(advice, [], advice.rules),
    el("h2", {}, tr("The reviewer")),
    el("p", { class: "quiet" }, tr("Reviewed by {reviewer}.", advice), el("br"), advice.strength));
}

async function advise() {
  request?.abort();
  const { signal } = request = new AbortController(), position = read();
  remember("position", position);
  const answer = await ask("/page/advice", { json: { position, agent: form.agent.value }, signal });
  if (!answer) return false;
  const advice = inLanguage(answer.advice);
  defaults = Object.fromEntries(advice.defaults.map((key) => [key, advice.position[key]]));
  if (form.hand.value === position.hand) form.hand.value = advice.position.hand;  // in our notation, which can be clicked
  offerChoices();
  draw(advice);
  byId("advice-view").classList.remove("stale");
  return true;
}

export function openPosition(position) {
  if (!ruleSets) return;
  location.hash = "advice";
  defaults = {};
  write(position);
  drawNothing();
  advise();
}

export function offerAdvisers(known) {
  const kept = !ruleSets && remembered("position");
  ruleSets = known;
  offerRules(form.rules, Object.keys(known).filter((name) => known[name].presets.length));
  offerChoices();
  if (kept) write(kept);
  if (kept && !byId("advice-view").hidden) advise();
}

export function startAdvice() {
  byId("seats").append(...SEATS.map(fieldsOf));
  for (const field of form.querySelectorAll("input[type=text], textarea")) Object.assign(field, { spellcheck: false, autocapitalize: "off", autocomplete: "off" });
  form.hand.placeholder = EXAMPLE;
  drawPalette = startPalette(form, byId("palette"), byId("hand-tiles"));
  form.rules.addEventListener("change", () => {
    defaults = {};
    offerChoices();
  });
  form.addEventListener("input", () => {
    request?.abort();
    byId("advice-view").classList.toggle("stale", Boolean(panel.querySelector(".verdict")));
  });
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    if (ruleSets && await advise()) panel.firstChild.scrollIntoView({ block: "nearest" });
  });
  form.addEventListener("reset", (event) => {
    event.preventDefault();
    request?.abort();
    defaults = {};
    remember("position", null);
    if (ruleSets) write({});
    byId("advice-view").classList.remove("stale");
    complain();
    drawNothing();
  });
  drawNothing();
}
