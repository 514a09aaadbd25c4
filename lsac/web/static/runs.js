// The runs with their curves, and the leagues.

import { chart } from "./chart.js";
import { byId, el, fill, percent, row, table } from "./dom.js";
import { ask } from "./server.js";

let found = null, chosen = null;

function curves({ name, metrics, opponent }) {
  const losses = Object.keys(metrics[0]).filter((column) => column.endsWith("_loss"));
  return [el("h2", {}, name), el("div", { class: "charts" },
    chart(`Share of decided games against ${opponent}, with 95% interval`, metrics, ["win_share"], { band: ["ci_low", "ci_high"], format: percent }),
    chart(`Mean score against ${opponent}`, metrics, ["mean_score"]),
    chart("Agreement with unseen discards", metrics, ["top1"], { format: percent }),
    chart("Draws in those matches", metrics, ["draw_rate"], { format: percent }),
    losses.length > 0 && chart("Losses", metrics, losses))];
}

function runRow(run) {
  const last = run.metrics?.at(-1), measured = run.metrics?.findLast((one) => one.win_share != null);
  const choose = () => { chosen = run.name; draw(); };
  return row({ class: run.name === chosen && "chosen" },
    el("button", { class: "link", onclick: choose }, run.name), run.rules, el("span", { class: run.state === "training" && "live" }, run.error ?? run.state),
    last?.games.toLocaleString("en"), last && (last.seconds / 60).toFixed(1),
    measured && `${percent(measured.win_share)} (${percent(measured.ci_low)} to ${percent(measured.ci_high)}) against ${run.opponent}`);
}

function league({ name, ratings, cross, error }) {
  if (error) return el("p", { class: "warning" }, `${name} ${error}`);
  const rows = ratings.map((one, place) => row({},
    one.rank, one.agent, [one.rating, one["rating low"], one["rating high"]].map((number, end) => ["", " (", " to "][end] + Math.round(number)).join("") + ")",
    percent(one.draws), ...ratings.map(({ rank }) => {
      const share = cross[place]?.[rank];
      return share != null && el("span", { class: "share", style: { "--share": percent(share) }, title: `${percent(cross[place][`${rank} low`])} to ${percent(cross[place][`${rank} high`])}` }, percent(share));
    })));
  return [el("h2", {}, "League", el("small", {}, name)),
    el("div", { class: "scroll" }, table(["", "agent", "rating, 95% interval", "draws", ...ratings.map(({ rank }) => `vs ${rank}`)], rows))];
}

function draw() {
  const withCurves = found.runs.filter((run) => run.metrics?.length);
  const shown = withCurves.find((run) => run.name === chosen) ?? withCurves.find((run) => run.state === "training") ?? withCurves[0];
  chosen = shown?.name;
  fill(byId("run-list"), found.runs.length
    ? table(["run", "rules", "state", "games", "minutes", "share of decided games"], found.runs.map(runRow))
    : el("p", { class: "quiet" }, `There is no run in ${found.folder}. Start one with `, el("code", {}, "lsac train"), ", and it shows here."));
  fill(byId("curves"), shown && curves(shown));
  fill(byId("leagues"), found.leagues.length ? found.leagues.map(league)
    : [el("h2", {}, "League"), el("p", { class: "quiet" }, "None has been played. Try ", el("code", {}, "lsac league lsac-plus guide efficiency"), ".")]);
}

export async function refreshRuns() {
  if (byId("runs-view").hidden) return;
  const now = await ask("/page/runs", { quiet: true });
  if (now && JSON.stringify(now) !== JSON.stringify(found)) {
    found = now;
    draw();
  }
}
