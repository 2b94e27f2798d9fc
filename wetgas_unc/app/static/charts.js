// The charts, drawn by Plotly from the server's numbers.

import { byId } from "./dom.js";
import { get } from "./server.js";
import { attempt, state } from "./session.js";

// The report's colours, which stay apart for colour-blind readers.
const [BLUE, SKY, RED, ORANGE, PURPLE, GREEN, GREY] = ["#0072b2", "#56b4e9", "#d55e00", "#e69f00", "#cc79a7", "#009e73", "#66727e"];
const BAND = "rgba(86, 180, 233, 0.3)";

// Plotly reads tags in its labels, and a meter's name is text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "% {");
const axis = (title, more = {}) => ({ title: { text: plain(title), standoff: 6 }, gridcolor: "#edf0f3", zeroline: false, automargin: true, ...more });
const line = (name, x, y, style, more = {}) => ({ name: plain(name), x, y, mode: "lines", line: style, ...more });
const marks = (name, x, y, marker, more = {}) => ({ name: plain(name), x, y, mode: "markers", marker, ...more });
const upright = (x, color) => ({ type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color, width: 1, dash: "dot" } });

/** Draws only when `data` are other objects than last time. Gives the element if it is new. */
function draw(id, data, build, config = { displayModeBar: false }) {
  const element = byId(id);
  if (!element || !data[0] || element.drawn?.every((each, at) => each === data[at])) return null;
  const isNew = !element.drawn;
  element.drawn = data;
  const [traces, layout] = build();
  const common = {
    margin: { l: 10, r: 10, t: 24, b: 10 },
    font: { family: getComputedStyle(element).fontFamily, size: 11, color: "#33404d" },
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    showlegend: true,
  };
  Plotly.react(element, traces, { ...common, ...layout }, { responsive: true, displaylogo: false, showTips: false, ...config });
  return isNew ? element : null;
}

export function drawDistribution(now, pinned) {
  draw("distribution", [now, pinned], () => [
    [
      line("Monte Carlo", now.edges, [...now.heights, now.heights.at(-1)], { shape: "hv", width: 0 }, { fill: "tozeroy", fillcolor: "rgba(86, 180, 233, 0.6)" }),
      line("GUM", now.at, now.gum, { color: BLUE, width: 1.5 }),
      ...(pinned ? [line("Pinned", pinned.at, pinned.gum, { color: GREY, width: 1.5, dash: "dash" })] : []),
    ],
    {
      xaxis: axis(now.axis, { fixedrange: true }),
      yaxis: { visible: false, fixedrange: true, rangemode: "tozero" },
      shapes: now.interval.filter((x) => x !== null).map((x) => upright(x, BLUE)),
      hovermode: false,
    },
  ]);
}

export function drawTurndown(now, pinned) {
  draw("turndown", [now?.flows && now, pinned], () => {
    const outside = (values) => values.filter((_, at) => !now.inside[at] && now.percent[at] !== null);
    const traces = [
      line("U", now.flows, now.percent, { color: BLUE }, { showlegend: false }),
      marks("Now", [now.flows[now.now]], [now.percent[now.now]], { color: BLUE, size: 9 }),
      marks("Outside limits", outside(now.flows), outside(now.percent), { color: ORANGE, symbol: "x", size: 7 }),
      line("Allowed", now.flows, now.allowed, { color: RED, width: 1, dash: "dot" }),
      line("Pinned", pinned?.flows ?? [], pinned?.percent ?? [], { color: GREY, width: 1.5, dash: "dash" }, { showlegend: false }),
    ];
    const fixed = { fixedrange: true, rangemode: "tozero", hoverformat: ".3g" };
    return [traces.filter((each) => each.y.length), { xaxis: axis(now.axis, fixed), yaxis: axis("U, %", fixed) }];
  });
}

/** One closed outline for each run of rows with a result: Plotly would fill across the holes. */
function outlines({ time, low, high, stepped }) {
  const [x, y] = [[], []];
  for (let start = 0, end; start < time.length; start = end + 1) {
    for (end = start; end < time.length && low[end] !== null; ) end += 1;
    const rows = Array.from({ length: end - start }, (_, at) => start + at);
    const corners = rows.flatMap((row) => (stepped ? [[row, row], [Math.min(row + 1, time.length - 1), row]] : [[row, row]]));
    for (const [edge, along] of [[high, corners], [low, corners.toReversed()]]) {
      for (const [at, row] of along) {
        x.push(time[at]);
        y.push(edge[row]);
      }
    }
    x.push(null);
    y.push(null);
  }
  return [x, y];
}

function seriesTraces({ band, curves, flags }) {
  const colours = [RED, ORANGE, PURPLE, GREEN, GREY];
  const calm = [SKY, GREEN, PURPLE, ORANGE, GREY, "#1c2733"];
  const areFew = curves.length <= calm.length + 1;
  const curve = ({ name, time, values, role }, at) => {
    if (role === "main") return line(name, time, values, { color: BLUE, width: 1.5, shape: band.stepped ? "hv" : "linear" });
    const style = role === "suspect" ? { color: RED, width: 3 } : { color: areFew ? calm[at - 1] : "#a9b4bf", width: 1.3 };
    return line(name, time, values, style, { yaxis: "y2", showlegend: areFew || role === "suspect", hoverlabel: { namelength: -1 } });
  };
  return [
    line(band.name, ...outlines(band), { width: 0 }, { fill: "toself", fillcolor: BAND, hoverinfo: "skip" }),
    ...curves.map(curve),
    ...flags.map(({ name, time, values }, at) => {
      const color = colours[at % colours.length];
      return values
        ? marks(name, time, values, { color, size: 7 })
        : marks(name, time, time.map(() => 0.03 + 0.05 * at), { symbol: "line-ns-open", color, size: 10, line: { width: 2 } }, { yaxis: "y3", hoverinfo: "x+name", hoverlabel: { namelength: -1 } });
    }),
  ];
}

function steerByKeys(element) {
  element.tabIndex = 0;
  element.onkeydown = ({ key }) => {
    // The new ends, as shares of the present range.
    const ends = { "+": [0.25, 0.75], "=": [0.25, 0.75], "-": [-0.5, 1.5], ArrowLeft: [-0.3, 0.7], ArrowRight: [0.3, 1.3] }[key];
    if (!ends) return;
    const [from, to] = element.layout.xaxis.range.map((each) => Date.parse(`${each.replace(" ", "T")}${each.length > 10 ? "Z" : ""}`));
    Plotly.relayout(element, { "xaxis.range": ends.map((share) => new Date(from + share * (to - from)).toISOString().slice(0, 19)) });
  };
}

export function drawSeries(series) {
  const build = () => [
    seriesTraces(series),
    {
      // The zoom stays while finer numbers come, and goes with the run.
      uirevision: state.shown,
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
      xaxis: axis("", { type: "date", anchor: series.second_axis ? "y2" : "y" }),
      yaxis: axis(series.axis, { fixedrange: true, hoverformat: ".4g", domain: series.second_axis ? [0.54, 1] : [0, 1] }),
      yaxis2: axis(series.second_axis ?? "", { fixedrange: true, hoverformat: ".4g", domain: [0, 0.46] }),
      yaxis3: { overlaying: "y", range: [0, 1], visible: false, fixedrange: true },
      shapes: series.since ? [upright(series.since, RED)] : [],
    },
  ];
  const buttons = { displayModeBar: true, modeBarButtons: [["zoomIn2d", "zoomOut2d", "pan2d", "zoom2d", "autoScale2d"]], doubleClick: "autosize" };
  const element = draw("series", [series?.title && series], build, buttons);
  if (element) steerByKeys(element);
  let latest;
  element?.on("plotly_relayout", (event) => {
    if (!state.series?.is_thinned || !Object.keys(event).some((name) => name.startsWith("xaxis."))) return;
    const [shown, { range, autorange }] = [state.shown, element.layout.xaxis];
    const asked = (latest = autorange ? {} : { from: range[0], to: range[1] });
    attempt(async () => {
      const finer = await get(`jobs/${shown}/series`, asked);
      if (asked === latest && shown === state.shown) state.series = finer;
    });
  });
}
