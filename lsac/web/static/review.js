// The Review tab: sends a record to the server, and keeps it so that a reload can send it again.

import { byId, el, fill, offer } from "./dom.js";
import { showReview } from "./report.js";
import { ask, complain } from "./server.js";
import { drawEmpty } from "./table.js";

const LARGEST = 8 * 2 ** 20;  // the server's limit
const form = byId("review-choices");
let agents = {}, current = null, asked = 0;  // current: the file, the choices, and a key for both

const namesOf = (players) => players.map((name, seat) => name || `seat ${seat}`);
const send = ({ file, choices }, more = {}) => ask(`/page/review?${new URLSearchParams({ ...choices, ...more })}`, { body: file });

// Runs one request on the browser's store, which holds only the latest record. Null if it fails.
function stored(request) {
  return new Promise((resolve) => {
    const opening = indexedDB.open("lsac");
    opening.onupgradeneeded = () => opening.result.createObjectStore("review");
    opening.onerror = () => resolve(null);
    opening.onsuccess = () => {
      const made = request(opening.result.transaction("review", "readwrite").objectStore("review"));
      made.transaction.oncomplete = () => resolve(made.result);
      made.transaction.onabort = () => resolve(null);
    };
  }).catch(() => null);
}

async function load(wanted) {
  const own = ++asked, review = await send(wanted), { file, choices } = wanted;
  if (!review || own !== asked) return;
  current = wanted;
  await stored((store) => store.put(wanted, "latest"));
  byId("record-name").textContent = file.name;
  const names = namesOf(review.in_file[choices.game]);
  offer(form.game, review.in_file.map((players, place) => `${place + 1}: ${namesOf(players).join(", ")}`), [...review.in_file.keys()], choices.game);
  offer(form.seat, names, [...names.keys()], choices.seat);
  offer(form.agent, agents[review.rules], undefined, review.agent);
  form.all_games.checked = Boolean(choices.all_games);
  for (const part of form.children) part.hidden = review.in_file.length === 1 && (part.contains(form.game) || part.contains(form.all_games));
  document.activeElement.blur();
  showReview(byId("review"), review, wanted.key);
}

export async function openRecord(chosen, seat = 0) {
  if (!chosen) return;
  location.hash = "review";
  if (chosen.size > LARGEST) return complain(`this file is larger than ${LARGEST / 2 ** 20} MB. Take the game out of its archive, or use \`lsac review\`.`);
  // A copy, since the file on the disk may move.
  load({ file: new File([await chosen.arrayBuffer()], chosen.name), choices: { game: 0, seat }, key: Date.now() });
}

async function save() {
  const answer = await send(current, { as_file: true });
  if (!answer) return;
  const href = URL.createObjectURL(new Blob([answer.html], { type: "text/html" }));
  el("a", { href, download: `${current.file.name}.html` }).click();
}

export async function startReview(known) {
  agents = known;
  byId("record").addEventListener("change", async (event) => {
    event.stopPropagation();
    await openRecord(event.target.files[0]);
    event.target.value = "";
  });
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    openRecord(event.dataTransfer.files[0]);
  });
  form.addEventListener("change", (event) => {
    const choices = Object.fromEntries(new FormData(form));
    if (event.target === form.game) delete choices.agent;  // the next game may have other rules
    load({ file: current.file, choices, key: Date.now() });
  });
  byId("save-review").addEventListener("click", save);
  const stage = el("div", { class: "stage empty" });
  fill(byId("review"), stage);
  drawEmpty(stage, "Drop a record here: Tenhou, mjai, Botzone, or a game that lsac saved.");
  const kept = await stored((store) => store.get("latest"));
  if (kept && !asked) load(kept);
}
