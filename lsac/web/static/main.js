// Starts the three views, and shows the one that the address names.

import { byId } from "./dom.js";
import { startPlay } from "./play.js";
import { startReview } from "./review.js";
import { refreshRuns } from "./runs.js";
import { ask } from "./server.js";

function showView() {
  const links = [...document.querySelectorAll("nav a")];
  const current = links.find((link) => link.hash === location.hash) ?? links[0];
  for (const link of links) {
    link.ariaCurrent = link === current ? "page" : null;
    byId(`${link.hash.slice(1)}-view`).hidden = link !== current;
  }
  refreshRuns();
}

addEventListener("hashchange", showView);
showView();
const agents = await ask("/page/agents");
if (agents) {
  await Promise.all([startReview(agents), startPlay(agents)]);
}
