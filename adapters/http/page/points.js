// The table of points, with its search and trends.
import { element, hex, setBadge, setText } from "./elements.js";

const MOST_ROWS = 300;
const TREND = { spanMs: 60000, width: 120, height: 22, longestStepMs: 3000 };
const SVG = "http://www.w3.org/2000/svg";
const COLUMNS = ["name", "value", "unit", "quality", "age", "source", "register", "topic", "trend"];

const body = document.querySelector("#points tbody");
const search = document.getElementById("search");
const trends = new Map();
let rows = new Map();
let points = [];

function createRow() {
  const cells = Object.fromEntries(COLUMNS.map((name) => [name, element("td", name)]));
  const row = {
    ...cells,
    line: element("tr", "", ...Object.values(cells)),
    point: element("div"),
    label: element("div", "quiet"),
    badge: element("span"),
    path: document.createElementNS(SVG, "path"),
  };
  const chart = document.createElementNS(SVG, "svg");
  chart.setAttribute("viewBox", `0 -1 ${TREND.width} ${TREND.height + 2}`);
  chart.append(row.path);
  row.name.append(row.point, row.label);
  row.quality.append(row.badge);
  row.trend.append(chart);
  return row;
}

// Only good values are kept, so a loss shows as a gap.
function trendPath(samples, now) {
  const values = samples.map((sample) => sample.value);
  const low = Math.min(...values);
  const range = Math.max(...values) - low;
  return samples.map((sample, i) => {
    const x = TREND.width * (1 - (now - sample.time) / TREND.spanMs);
    const y = TREND.height * (range > 0 ? 1 - (sample.value - low) / range : 0.5);
    const joined = i > 0 && sample.time - samples[i - 1].time < TREND.longestStepMs;
    return `${joined ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}`;
  }).join("");
}

function ageText(seconds) {
  if (seconds === undefined) {
    return "";
  }
  if (seconds < 120) {
    return `${seconds.toFixed(1)} s`;
  }
  return seconds < 7200 ? `${Math.floor(seconds / 60)} min` : `${Math.floor(seconds / 3600)} h`;
}

function registerText(point) {
  if (point.register !== undefined) {
    return `${point.register} (${hex(point.register, 4)})`;
  }
  if (point.coil !== undefined) {
    return `coil ${point.coil}`;
  }
  return point.discrete_input !== undefined ? `input ${point.discrete_input}` : "";
}

function fillRow(row, point, now) {
  row.line.dataset.point = point.point;
  row.line.dataset.quality = point.quality;
  setText(row.point, point.point);
  setText(row.label, point.label);
  setText(row.value, point.display ?? "\u2013");
  setText(row.unit, point.unit);
  setBadge(row.badge, point.quality);
  setText(row.age, ageText(point.age_s));
  setText(row.source, point.source === null ? "" : `node ${point.source}`);
  setText(row.register, registerText(point));
  setText(row.topic, point.topic ?? "");
  row.path.setAttribute("d", trendPath(trends.get(point.point) ?? [], now));
}

function matches(point, words) {
  const text = [point.point, point.label, point.unit, point.quality, registerText(point)]
    .join(" ").toLowerCase();
  return words.every((word) => text.includes(word));
}

function draw() {
  const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
  const found = points.filter((point) => matches(point, words));
  const shown = found.slice(0, MOST_ROWS);
  const now = performance.now();
  rows = new Map(shown.map((point) => [point.point, rows.get(point.point) ?? createRow()]));
  shown.forEach((point) => fillRow(rows.get(point.point), point, now));

  const lines = [...rows.values()].map((row) => row.line);
  if (lines.length !== body.rows.length || lines.some((line, i) => line !== body.rows[i])) {
    body.replaceChildren(...lines);
  }
  const advice = found.length > shown.length ? "; search to see the others" : "";
  setText(document.getElementById("point-count"), `${shown.length} of ${points.length}${advice}`);
}

export function showPoints(latest) {
  const now = performance.now();
  for (const point of latest) {
    const samples = (trends.get(point.point) ?? []).filter(({ time }) => now - time < TREND.spanMs);
    if (point.quality === "good" && typeof point.value !== "string") {
      samples.push({ time: now, value: Number(point.value) });
    }
    trends.set(point.point, samples);
  }
  points = latest;
  draw();
}

// Without the gateway, nothing is known about any value.
export function doubtPoints() {
  points = points.map((point) => ({ ...point, quality: "unknown", age_s: undefined }));
  draw();
}

search.addEventListener("input", draw);
