// The Review tab: sends records to the server, and keeps them and their review for a reload.

import { openPosition } from "./advice.js";
import { byId, el, fill, offer } from "./dom.js";
import { copyOf, download, droppedFiles, stored } from "./files.js";
import { inLanguage, language, tr, trAs } from "./language.js";
import { showReview } from "./report.js";
import { tableChoice } from "./rules.js";
import { ask, complain } from "./server.js";
import { WINDS, drawEmpty } from "./table.js";

const LARGEST = 32 * 2 ** 20;  // in base64, that is within the server's limit
const MOST_BUTTONS = 12;
const form = byId("review-choices"), dialog = byId("review-table");
const table = tableChoice(dialog.querySelector(".table-choice"), tr("as recorded"));
let ruleSets = {}, request = null;
// The files, the server's answer that is shown, and its last summary under each set of rules.
let upload = null;

const isSummary = (answer) => answer.chosen.length > 1;
const rulesOf = (answer) => answer.games[answer.chosen[0]].rules;

function tally(names) {
  const counts = new Map();
  for (const name of names) counts.set(name, (counts.get(name) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1]);
}

// Whose moves can be reviewed, each as a label and a choice. Only the nameless go by their seat.
function peopleOf(answer) {
  const games = answer.chosen.map((index) => answer.games[index]);
  if (games.some((game) => game.shows_one_seat)) return [["", {}]];  // the logs themselves say who
  if (!isSummary(answer)) return games[0].names.map((name, seat) => [name ? tr("{name} ({seat})", { name, seat: WINDS[seat] }) : WINDS[seat], { seat }]);
  const named = tally(games.flatMap((game) => [...new Set(game.names)].filter(Boolean)));
  const seats = games.some((game) => game.names.includes("")) ? WINDS.slice(0, games[0].names.length) : [];
  return [
    ...named.map(([player, count]) => [tr("{player} ({count} of {all} games)", { player, count, all: games.length }), { player }]),
    ...seats.map((wind, seat) => [tr("Whoever starts as {seat}", { seat: wind }), { seat }]),
  ];
}

function say(message, ...more) {
  const stage = el("div", { class: "stage empty" });
  fill(byId("review"), stage);
  drawEmpty(stage, message, more);
}

function drawChoices() {
  const { files, answer } = upload, { games, chosen, review } = answer, people = peopleOf(answer);
  byId("record-name").textContent = files.length > 1 ? tr("{count} files", { count: files.length }) : files[0].name;
  const groups = tally(games.map((game) => game.rules)).filter(([, count]) => count > 1);
  offer(form.games,
    [...groups.map(([rules, count]) => tr("All {count} {rules} games", { count, rules: trAs("rules", rules) })), ...games.map(({ file }, index) => `${index + 1}: ${file}`)],
    [...groups.map(([rules]) => rules), ...games.keys()], isSummary(answer) ? rulesOf(answer) : chosen[0]);
  const who = review && (isSummary(answer) ? answer.who : { seat: review.games[0].seat });
  const offered = review ? people : [["—", {}], ...people];
  offer(form.who, offered.map(([label]) => label), offered.map(([, choice]) => JSON.stringify(choice)), JSON.stringify(who ?? {}));
  offerReviewers(ruleSets, answer.agent);
  form.games.parentNode.hidden = games.length === 1;
  form.who.parentNode.hidden = offered.length === 1;
  form.agent.parentNode.hidden = byId("save-review").hidden = !review;
  byId("choose-table").hidden = !review?.table;
}

function draw() {
  if (!upload) return say(tr("Drop records here, or an archive or a folder of them: Tenhou, Mahjong Soul, Riichi City, mjai, Akagi, Botzone, or games that lsac saved."));
  const { answer } = upload;
  drawChoices();
  document.activeElement.blur();
  if (answer.review) {
    const openGame = (index) => change({ game: answer.reviewed[index], seat: answer.review.games[index].seat });
    return showReview(byId("review"), inLanguage(answer.review), answer.key, { openGame, openPosition });
  }
  const people = peopleOf(answer), buttons = people.slice(0, MOST_BUTTONS).map(([label, who]) => el("button", { onclick: () => change({ ...shown(), ...who }) }, label));
  say(tr("Whose moves shall be reviewed?"), el("div", { class: "row", id: "people" }, buttons), people.length > MOST_BUTTONS && el("p", {}, tr("The others are under Player.")));
}

// Shows the files' review, or else leaves what was shown.
async function load(files, choices, summaries = {}) {
  request?.abort();
  const { signal } = request = new AbortController();
  const bar = el("progress"), count = el("p", { id: "progress", role: "status" }, tr("The first review under each rule set compiles its engine."));
  say(tr("Reviewing…"), bar, count, el("button", { id: "cancel", onclick: () => { request.abort(); draw(); } }, tr("Cancel")));
  function onProgress({ what, done, total }) {
    if (what) fill(count, what);
    if (total) Object.assign(bar, { max: total, value: done });
  }
  const answer = await ask("/page/review", { json: { files, ...choices }, onProgress, signal });
  if (signal.aborted) return;
  if (!answer) return draw();
  answer.key = Date.now();
  keep({ files, answer, summaries: isSummary(answer) ? { ...summaries, [rulesOf(answer)]: answer } : summaries });
}

function keep(next) {
  request?.abort();
  upload = next;
  stored((store) => store.put(upload, "upload"));
  draw();
}

const shown = () => (isSummary(upload.answer) ? { rules: rulesOf(upload.answer) } : { game: upload.answer.chosen[0] });

// Another review of the same files, by the same agent and at the same table if their rules are the same.
function change(choices) {
  const { answer } = upload, rules = choices.rules ?? answer.games[choices.game].rules;
  const agent = ruleSets[rules]?.agents.includes(answer.agent) ? answer.agent : null;
  load(upload.files, { agent, table: rules === rulesOf(answer) ? answer.table : {}, ...choices }, upload.summaries);
}

function chooseTable() {
  table.offer(ruleSets[rulesOf(upload.answer)]);
  table.write(upload.answer.table);
  dialog.showModal();
}

// A summary stays with its person. Other games follow the person who is shown, if that one is in them.
function chooseGames(value) {
  const { answer, summaries } = upload, isOne = /^\d+$/.test(value);
  if (summaries[value]) return keep({ ...upload, answer: summaries[value] });
  const person = answer.review?.player, games = answer.games.filter((game, index) => (isOne ? index === Number(value) : game.rules === value));
  change({ [isOne ? "game" : "rules"]: isOne ? Number(value) : value, player: games.some((game) => game.names.includes(person)) ? person : null });
}

export async function openRecords(chosen, choices = {}) {
  const files = [...chosen];
  if (!files.length) return;
  location.hash = "review";
  if (files.reduce((sum, file) => sum + file.size, 0) > LARGEST) return complain(tr("the page takes {size} MB at most. `lsac review` takes any size.", { size: LARGEST / 2 ** 20 }));
  await Promise.all(files.map(copyOf)).then((copies) => { load(copies, choices); }, (error) => complain(error.message));
}

async function save() {
  const { review } = upload.answer, answer = await ask(`/page/report?language=${language}`, { json: review });
  if (answer) download(`${upload.files.length > 1 ? inLanguage(review.player) : upload.files[0].name}.html`, answer.html);
}

export function offerReviewers(known, chosen = form.agent.value || upload?.answer.agent) {
  ruleSets = known;
  if (upload) offer(form.agent, ruleSets[rulesOf(upload.answer)]?.agents ?? [], undefined, chosen);
}

export async function startReview() {
  byId("record").addEventListener("change", async ({ target }) => {
    await openRecords(target.files);
    target.value = "";
  });
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", async (event) => {
    event.preventDefault();
    openRecords(await droppedFiles(event.dataTransfer));
  });
  form.games.addEventListener("change", () => chooseGames(form.games.value));
  for (const select of [form.who, form.agent]) {
    select.addEventListener("change", () => change({ ...shown(), ...JSON.parse(form.who.value), ...(select === form.agent && { agent: select.value }) }));
  }
  byId("choose-table").addEventListener("click", chooseTable);
  dialog.addEventListener("submit", ({ submitter }) => submitter.value && change({ ...shown(), ...JSON.parse(form.who.value), table: table.read() }));
  byId("save-review").addEventListener("click", save);
  draw();
  const kept = await stored((store) => store.get("upload")), server = kept && await ask("/page/version", { quiet: true });
  if (request || !server) return;
  // Another version of lsac may give another review, and in another form.
  if (kept.answer.version !== server.version) return load(kept.files, {});
  upload = kept;
  draw();
}
