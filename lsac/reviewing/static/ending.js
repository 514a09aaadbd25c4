// How a round ended: the hands that a table would show, what each win was worth, and who paid.

import { el, row, signed, table } from "./dom.js";
import { WINDS, meldOf } from "./table.js";
import { tiles } from "./tiles.js";

const number = (points) => points.toLocaleString("en");

function worthOf({ parts, total, points, repeats, deposits }) {
  const extras = [repeats > 0 && `${number(repeats)} for repeats`, deposits > 0 && `${number(deposits)} in deposits`].filter(Boolean);
  return [
    el("ul", { class: "yaku" }, parts.map(([name, worth]) => el("li", {}, el("span", {}, name), el("b", {}, worth)))),
    total && el("p", { class: "worth" }, el("b", {}, total, points && `: ${number(points)} points`), extras.length > 0 && `, and ${extras.join(" and ")}`),
  ];
}

function paymentsOf({ wins, change, staked, scores, finals }, names) {
  // What each seat laid down for its riichi, and what it took from the table.
  const deposits = names.map((_, seat) => [-staked?.[seat], wins.find((win) => win.seat === seat)?.deposits].filter(Boolean));
  const hasDeposits = deposits.flat().length > 0;
  const columns = [
    ["", (seat) => names[seat]],
    hasDeposits && ["payment", (seat) => signed(deposits[seat].reduce((rest, part) => rest - part, change[seat]))],
    hasDeposits && ["deposits", (seat) => deposits[seat].map((part) => el("div", {}, signed(part)))],
    ["change", (seat) => el("b", { class: "change" }, signed(change[seat]))],
    scores && [finals ? "final" : "score", (seat) => number((finals ?? scores)[seat])],
  ].filter(Boolean);
  return table(columns.map(([heading]) => heading), names.map((_, seat) => row({}, ...columns.map(([, cell]) => cell(seat)))), { class: "payments" });
}

export function endingOf(ending, scene, players) {
  const { wins, drawn, ready, under, left, finals } = ending;
  const names = players.map((name, seat) => `${name} (${WINDS[scene.seats[seat].wind]})`);
  const hand = ({ seat, hand: held, tile: last }) => el("div", { class: "hand" }, tiles(held), scene.seats[seat].melds.map(meldOf), last && el("span", { class: "winning" }, tiles([last])));
  const indicators = (label, faces, name) => faces?.length > 0 && el("span", { class: name }, el("small", {}, label, " "), tiles(faces));
  return el("div", { class: "ending" },
    drawn && el("h2", {}, drawn),
    ready.map((shown) => [el("p", {}, `Ready: ${names[shown.seat]}`), hand(shown)]),
    wins.map((win) => [
      el("h2", {}, `${players[win.seat] === "you" ? "You win" : `${names[win.seat]} wins`}${win.from === win.seat ? "" : ` from ${names[win.from]}`}`),
      hand(win),
      worthOf(win),
    ]),
    wins.length > 0 && el("p", { class: "indicators" }, indicators("Dora indicators", scene.indicators, "dora"), indicators("Ura", under, "under")),
    ending.lacks_under && el("p", { class: "quiet" }, "The record does not show the ura dora, so the win may have paid more."),
    paymentsOf(ending, names),
    left > 0 && el("p", { class: "quiet" }, `${number(left)} in deposits ${finals ? "were left on the table" : "stay on the table"}.`));
}
