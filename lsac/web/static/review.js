// Steps through a record, beside an agent.

import { adviceOf } from "./advice.js";
import { byId, el, fill, isTyping, offer, percent } from "./dom.js";
import { ask, complain } from "./server.js";
import { drawEmpty, drawScene, labelOf, roundOf } from "./table.js";

const LARGEST = 8 * 2 ** 20;  // the server's limit
const stage = byId("review-stage"), form = byId("review-choices"), slider = byId("place");
let agents = {}, file = null, review = null, names = [], asked = 0;

const namesOf = (players) => players.map((name, seat) => name || `seat ${seat + 1}`);

function go(place) {
  if (!review?.steps.length) return;
  slider.value = place;
  const step = review.steps[slider.value];
  byId("count").textContent = `${Number(slider.value) + 1} of ${review.steps.length}`;
  drawScene(stage, step.scene, { names, hands: byId("open-hands").checked ? step.hands : [], advised: step.advice.options[0].action, played: step.played });
  fill(byId("review-advice"), adviceOf(step.advice, review.agent + (review.sees_all ? " (sees all tiles)" : ""), step.played));
}

function disagreement(place) {
  const { scene, advice: { options }, played, gap } = review.steps[place];
  return el("li", {}, el("button", { onclick: () => go(place) },
    el("small", {}, `${roundOf(scene)}, ${scene.wall} left`),
    el("span", {}, labelOf(options.find((option) => option.action === played)), " → ", labelOf(options[0])),
    el("small", { title: "How much likelier the agent's own move is" }, `+${percent(gap)}`)));
}

async function load(chosen, choices) {
  const own = ++asked, answer = await ask(`/page/review?${new URLSearchParams(choices)}`, { body: chosen });
  if (!answer || own !== asked) return;
  [file, review, names] = [chosen, answer, namesOf(answer.games[choices.game])];
  byId("record-name").textContent = file.name;
  offer(form.game, review.games.map((players, place) => `${place + 1}: ${namesOf(players).join(", ")}`), [...review.games.keys()], choices.game);
  offer(form.seat, names, [...names.keys()], choices.seat);
  offer(form.agent, agents[review.rules], undefined, review.agent);
  byId("warnings").textContent = review.warnings.join("\n");
  fill(byId("disagreements"), review.disagreements.length ? review.disagreements.map(disagreement) : el("p", { class: "quiet" }, "Nowhere by much."));
  byId("review-panel").hidden = false;
  slider.max = review.steps.length - 1;
  drawEmpty(stage, "This player made no decision.");
  for (const id of ["review-advice", "count"]) fill(byId(id));
  document.activeElement.blur();
  go(0);
}

export function openRecord(chosen, seat = 0) {
  if (!chosen) return;
  location.hash = "review";
  if (chosen.size > LARGEST) complain(`this file is larger than ${LARGEST / 2 ** 20} MB. Take the game out of its archive.`);
  else load(chosen, { game: 0, seat });
}

export function startReview(known) {
  agents = known;
  const move = (step) => go(Number(slider.value) + step);
  byId("record").addEventListener("change", (event) => {
    openRecord(event.target.files[0]);
    event.target.value = "";
  });
  document.addEventListener("dragover", (event) => event.preventDefault());
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    openRecord(event.dataTransfer.files[0]);
  });
  form.addEventListener("change", (event) => {
    if (event.target.id === "open-hands") return move(0);
    const choices = Object.fromEntries(new FormData(form));
    if (event.target === form.game) delete choices.agent;  // the next game may have other rules
    load(file, choices);
  });
  slider.addEventListener("input", () => move(0));
  byId("back").addEventListener("click", () => move(-1));
  byId("forward").addEventListener("click", () => move(1));
  document.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1, Home: -1e6, End: 1e6 }[event.key];
    if (byId("review-view").hidden || isTyping(event) || !step) return;
    event.preventDefault();
    move(step);
  });
  drawEmpty(stage, "Drop a record here: Tenhou, mjai, Botzone, or a game that lsac saved.");
}
