// Tiles to click, which go into a form's text fields; and the typed hand as tiles.

import { el, fill } from "./dom.js";
import { facesIn, tile } from "./tiles.js";

const ROWS = ["1234506789m", "1234506789p", "1234506789s", "1234567z"];
const NOT_FOR_THREE = /[02-8]m/;
const IN_OUR_NOTATION = /^(\s*(\d+[mps]|[1-7]+z))*\s*$/;

// `123m` and `4m` make `1234m`.
const joined = (text, face) => (new RegExp(`\\d${face[1]}$`).test(text) ? text.slice(0, -1) : text) + face;

// How a click changes each kind of field. A full meld is not run into the next.
function withTile({ name, value }, face) {
  if (name === "offer") return face;
  const lastWord = value.split(" ").at(-1), ranks = lastWord.slice(0, -1);
  const mayGrow = ranks.length < 3 || ranks === face[0].repeat(3);
  if (IN_OUR_NOTATION.test(value) && (name === "hand" || (name.startsWith("melds") && mayGrow && lastWord.endsWith(face[1])))) return joined(value, face);
  return `${value.trimEnd()} ${face}`.trimStart();
}

// Gives the function that draws it again, for so many players.
export function startPalette(form, palette, handTiles) {
  let target = form.hand;
  const button = (face, onclick) => tile(face, [], "button", { type: "button", onclick });

  function set(field, value) {
    field.value = value;
    field.dispatchEvent(new Event("input", { bubbles: true }));
  }

  function aimAt(field) {
    target.classList.remove("target");
    target = field;
    target.classList.add("target");
  }

  function drawHand() {
    const faces = IN_OUR_NOTATION.test(form.hand.value) ? facesIn(form.hand.value) : [];
    const takeOut = (place) => {
      aimAt(form.hand);
      set(form.hand, faces.toSpliced(place, 1).reduce(joined, ""));
    };
    fill(handTiles, faces.map((face, place) => button(face, () => takeOut(place))));
  }

  fill(palette, ROWS.map((row) => el("div", {}, facesIn(row).map((face) => button(face, () => set(target, withTile(target, face)))))));
  form.addEventListener("focusin", ({ target: field }) => field.matches("input[type=text][name], textarea") && aimAt(field));
  form.hand.addEventListener("input", drawHand);
  form.addEventListener("reset", () => aimAt(form.hand));
  aimAt(form.hand);
  return (players) => {
    for (const offered of palette.querySelectorAll("button")) offered.disabled = players === 3 && NOT_FOR_THREE.test(offered.dataset.face);
    drawHand();
  };
}
