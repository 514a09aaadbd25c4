// The runs with their curves, and the leagues.

import { chart } from "./chart.js";
import { byId, el, fill, percent, row, table } from "./dom.js";
import { inLanguage, tr, trAs, trWith } from "./language.js";
import { ask } from "./server.js";

let found = null, chosen = null;

function curves({ name, metrics, opponent }) {
  const losses = Object.keys(metrics[0]).filter((column) => column.endsWith("_loss"));
  return [el("h2", {}, name), el("div", { class: "charts" },
    chart(tr("Share of decided games against {opponent}, with 95% interval", { opponent }), metrics, ["win_share"], { band: ["ci_low", "ci_high"], format: percent }),
    chart(tr("Mean score against {opponent}", { opponent }), metrics, ["mean_score"]),
    chart(tr("Agreement with unseen discards"), metrics, ["top1"], { format: percent }),
    chart(tr("Draws in those matches"), metrics, ["draw_rate"], { format: percent }),
    losses.length > 0 && chart(tr("Losses"), metrics, losses))];
}

const stateOf = ({ state, stage }) => ({ training: tr("training"), stopped: tr("stopped"), finished: tr("{stage} finished", { stage }) })[state];

function runRow(run) {
  const last = run.metrics?.at(-1), measured = run.metrics?.findLast((one) => one.win_share != null);
  const choose = () => { chosen = run.name; draw(); };
  return row({ class: run.name === chosen && "chosen" },
    el("button", { class: "link", onclick: choose }, run.name), run.rules && trAs("rules", run.rules), el("span", { class: run.state === "training" && "live" }, run.error ?? stateOf(run)),
    last?.games.toLocaleString("en"), last && (last.seconds / 60).toFixed(1),
    measured && tr("{share} ({low} to {high}) against {opponent}", { share: percent(measured.win_share), low: percent(measured.ci_low), high: percent(measured.ci_high), opponent: run.opponent }));
}

function league({ name, ratings, cross, error }) {
  if (error) return el("p", { class: "warning" }, name, " ", error);
  const rows = ratings.map((one, place) => row({},
    one.rank, one.agent, `${Math.round(one.rating)} (${tr("{low} to {high}", { low: Math.round(one["rating low"]), high: Math.round(one["rating high"]) })})`,
    percent(one.draws), ...ratings.map(({ rank }) => {
      const share = cross[place]?.[rank];
      return share != null && el("span", { class: "share", style: { "--share": percent(share) }, title: tr("{low} to {high}", { low: percent(cross[place][`${rank} low`]), high: percent(cross[place][`${rank} high`]) }) }, percent(share));
    })));
  return [el("h2", {}, tr("League"), el("small", {}, name)),
    el("div", { class: "scroll" }, table(["", tr("agent"), tr("rating, 95% interval"), tr("draws"), ...ratings.map(({ rank }) => tr("vs {rank}", { rank }))], rows))];
}

function draw() {
  const withCurves = found.runs.filter((run) => run.metrics?.length);
  const shown = withCurves.find((run) => run.name === chosen) ?? withCurves.find((run) => run.state === "training") ?? withCurves[0];
  chosen = shown?.name;
  fill(byId("run-list"), found.runs.length
    ? table([tr("run"), tr("rules"), tr("state"), tr("games"), tr("minutes"), tr("share of decided games")], found.runs.map(runRow))
    : el("p", { class: "quiet" }, trWith("There is no run in {folder}. Start one with {command}, and it shows here.", { folder: found.folder, command: el("code", {}, "lsac train") })));
  fill(byId("curves"), shown && curves(shown));
  fill(byId("leagues"), found.leagues.length ? found.leagues.map(league)
    : [el("h2", {}, tr("League")), el("p", { class: "quiet" }, trWith("None has been played. Try {command}.", { command: el("code", {}, "lsac league lsac-plus guide efficiency") }))]);
}

export async function refreshRuns() {
  if (byId("runs-view").hidden) return;
  const now = inLanguage(await ask("/page/runs", { quiet: true }));
  if (now && JSON.stringify(now) !== JSON.stringify(found)) {
    found = now;
    draw();
  }
}
