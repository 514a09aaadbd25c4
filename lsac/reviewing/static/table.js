// Draws a scene: the table from above, and the viewer's tiles in front of it.

import { el, fill, row, signed } from "./dom.js";
import { nameOf, tile, tiles } from "./tiles.js";

export const WINDS = ["East", "South", "West", "North"];
const PER_ROW = 6, ROWS = 3;

export const roundOf = (scene) => ({ riichi: `${WINDS[scene.wind]} ${scene.dealer + 1}`, mcr: `${WINDS[scene.wind]} round` })[scene.rules] ?? scene.rules;
export const labelOf = (option) => [option.type !== "discard" && el("b", {}, option.type), option.tiles.length > 0 && [" ", tiles(option.tiles)]];

const meld = ({ faces, called }) => el("span", { class: "tiles" }, faces.map((face, place) => tile(face, [place === called && "sideways"])));

function river(discards, isOffered) {
  const rows = Array.from({ length: ROWS }, (_, line) => discards.slice(line * PER_ROW, line < ROWS - 1 ? (line + 1) * PER_ROW : undefined));
  return el("div", { class: "river" }, rows.map((line) => el("div", {}, line.map((one) => (
    tile(one.face, [one.claimed && "claimed", one.drawn && "shaded", one.riichi && "sideways", one.last && !one.claimed && (isOffered ? "offered" : "last")])
  )))));
}

function side(scene, seat, name, hand) {
  const own = scene.seats[seat], turn = (seat - scene.seat + 4) % 4;
  return el("div", { class: ["side", seat === scene.to_move && "to-move"], style: { "--turn": turn }, "data-seat": seat, "data-turn": turn },
    el("div", { class: "plate" }, el("span", {}, el("b", { class: own.wind === 0 && "dealer" }, WINDS[own.wind]), " ", own.score?.toLocaleString("en"))),
    own.riichi && el("div", { class: "stick", title: "riichi" }),
    river(own.river, scene.offer),
    el("div", { class: "name" }, name),
    el("div", { class: "edge" }, turn > 0 && tiles(hand ?? Array(own.size).fill("back")), el("div", { class: "melds" }, own.melds.map(meld))));
}

function centre(scene) {
  return el("div", { class: "centre" },
    el("b", {}, roundOf(scene)),
    el("span", {}, `${scene.wall} left`),
    scene.honba + scene.sticks > 0 && el("small", {}, `repeats ${scene.honba} · deposits ${scene.sticks}`),
    scene.indicators.length > 0 && el("span", { title: "dora indicators" }, tiles(scene.indicators)));
}

// hands: the other seats' tiles, if they are shown. advised and played: actions to mark.
export function drawScene(stage, scene, { names, hands = [], onAction, advised, played, overlay, note }) {
  const marks = (action) => [action != null && action === advised && "advised", action != null && action === played && "played"];
  const control = (action) => ({ "data-action": action, disabled: !onAction || action == null, onclick: () => onAction(action) });
  const claims = scene.options.filter((option) => option.type !== "discard").sort((a, b) => (a.type === "pass") - (b.type === "pass"));
  const isChoosing = scene.options.length > claims.length;
  const prompt = scene.offer ? `${WINDS[scene.seats[scene.offer.from].wind]} offers ${nameOf(scene.offer.face)}` : isChoosing && onAction && "Throw a tile";
  const firsts = scene.rack.map((one, place) => scene.rack.findLastIndex((other) => other.action === one.action) === place);
  fill(stage,
    el("div", { class: "felt" }, el("div", { class: "square" }, centre(scene), scene.seats.map((_, seat) => side(scene, seat, names[seat], hands[seat]))), overlay),
    el("div", { class: "choices" }, el("span", { role: "status" }, prompt), note && el("b", { class: "badge" }, note), claims.map((option) => (
      el("button", { class: ["claim", ...marks(option.action)], "data-type": option.type, ...control(option.action) }, labelOf(option))
    ))),
    el("div", { class: "rack" }, scene.rack.map((one, place) => (
      tile(one.face, [one.drawn && "drawn", isChoosing && one.action == null && "barred", ...(firsts[place] ? marks(one.action) : [])], "button", control(one.action))
    ))));
}

// How a round ended, to lay over its last scene. `extra` gives a further cell for a seat's row.
export function endingOf({ wins, change, drawn, ready }, scene, players, extra, ...footer) {
  const names = players.map((name, seat) => `${name} (${WINDS[scene.seats[seat].wind]})`);
  const hand = ({ seat, hand: held, tile: last }) => el("div", { class: "hand" }, tiles(held), scene.seats[seat].melds.map(meld), last && tiles([last]));
  return el("div", { class: "ending", role: "dialog", "aria-label": "Result" },
    drawn && el("h2", {}, drawn),
    ready.map((one) => [el("p", {}, `Ready: ${names[one.seat]}`), hand(one)]),
    wins.map((win) => [
      el("h2", {}, `${players[win.seat] === "you" ? "You win" : `${names[win.seat]} wins`}${win.from === win.seat ? "" : ` from ${names[win.from]}`}`),
      hand(win),
      el("p", {}, win.notes.join(" · ")),
    ]),
    el("table", {}, names.map((name, seat) => row({}, name, signed(change[seat]), extra(seat)))),
    footer);
}

export function drawEmpty(stage, message) {
  fill(stage, el("div", { class: "felt" }, el("div", { class: "welcome" }, tiles("123m456p789s11567z"), el("p", {}, message))));
}
