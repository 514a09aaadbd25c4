// Lets majiang-ai remember shanten numbers, which it would otherwise work out over and over. Its
// own code still gives every answer, so it makes the same moves, several times sooner.

const fs = require("node:fs");
const path = require("node:path");
const Majiang = require("@kobalab/majiang-core");

const MOST_KEPT = 300_000;

function remembering(keyOf, work) {
  const known = new Map();
  return (first) => {
    const key = keyOf(first);
    let answer = known.get(key);
    if (answer === undefined) {
      if (known.size > MOST_KEPT) known.clear();
      known.set(key, answer = work(first));
    }
    return answer;
  };
}

// A suit's counts as one number. Place 0 has the red fives, which place 5 counts too.
function suitKey(counts) {
  let key = 0;
  for (let rank = 1; rank < counts.length; rank++) key = key * 5 + counts[rank];
  return key;
}

function handKey({ _bingpai: { m, p, s, z }, _fulou: melds, _zimo: drawn }) {
  const a = suitKey(m), b = suitKey(p), c = suitKey(s), d = suitKey(z) * 16 + melds.length * 3 + (drawn ? 1 + (drawn.length > 2) : 0);
  return String.fromCharCode(a, b, c, d, a >> 16 | b >> 16 << 5 | c >> 16 << 10, d >> 16);
}

// The split of one suit is private to its module, so the module is loaded again with a cache in it.
// Only a whole suit is remembered: the function changes what it gets back from calling itself.
const file = path.join(path.dirname(require.resolve("@kobalab/majiang-core")), "xiangting.js");
const loaded = {};
new Function("module", "remembering", "suitKey", `${fs.readFileSync(file, "utf8")};
  const split = mianzi, whole = remembering(suitKey, (counts) => split(counts, 1));
  mianzi = (counts, from) => from ? split(counts, from) : whole(counts);
`)(loaded, remembering, suitKey);

const { xiangting, tingpai } = loaded.exports;
const usefulTiles = remembering(handKey, tingpai);
Majiang.Util.xiangting = remembering(handKey, xiangting);
Majiang.Util.tingpai = (hand, measure) => measure ? tingpai(hand, measure) : usefulTiles(hand)?.slice() ?? null;
