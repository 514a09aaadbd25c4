// Shows what an agent makes of a decision.

import { shantenOf } from "./decision.js";
import { el, percent, row, signed, table } from "./dom.js";
import { moveOf } from "./table.js";
import { tiles } from "./tiles.js";

const MOST_OPTIONS = 6;

const bar = (share) => el("span", { class: "bar", style: { "--share": percent(share) } }, percent(share));

function goals(list) {
  return [el("h2", {}, "Goals"), table(["share", "missing", "fans"], list.map((goal) => (
    row({}, bar(goal.share), tiles(goal.missing), el("small", { title: goal.fans.join(", ") }, `${goal.points}: ${goal.fans.slice(0, 2).join(", ")}`))
  )), { class: "goals" })];
}

export function adviceOf(advice, agent) {
  const rows = advice.options.slice(0, MOST_OPTIONS).map((option) => row({},
    moveOf(option), bar(option.probability), shantenOf(option),
    el("div", { class: "useful-tiles" }, el("span", { class: "count" }, option.useful), tiles(option.useful_tiles))));
  return [
    el("h2", {}, agent, advice.value != null && el("small", { class: "value", title: "The points that it expects from this round" }, `value ${signed(advice.value)}`)),
    table(["move", "policy", "shanten", "useful tiles"], rows, { class: "options" }),
    advice.goals.length > 0 && goals(advice.goals),
  ];
}
