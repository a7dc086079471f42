// Polls the gateway, and shows its connections, nodes and events.
import { badge, element, hex, setText } from "./elements.js";
import { doubtPoints, showPoints } from "./points.js";

const POLL_MS = 1000;
const PATIENCE_MS = 2500;
const MOST_EVENTS = 50;

const byId = (id) => document.getElementById(id);
let last = null; // the latest answers, and when they came
let events = [];

async function ask(path) {
  const answer = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
  return answer.json();
}

function card(title, state, ...lines) {
  return element("div", "panel card", element("div", "heading", element("h2", "", title),
    badge(state)), ...lines);
}

function portCard(name, port, health, known) {
  const role = [
    port.listen_only && "listen only",
    health.active_line === name && "active line",
    port.nmt_state.replace("_", "-"),
  ].filter(Boolean).join(", ");
  const rate = `${port.frames_per_second} frames/s`;
  const load = port.bitrate === undefined ? [element("div", "", `${rate}, bit rate unknown`)] : [
    element("div", "", `${port.load_percent.toFixed(1)} % of ${port.bitrate / 1000} kbit/s, ${rate}`),
    Object.assign(element("progress"), { max: 100, value: port.load_percent }),
  ];
  return card(name.toUpperCase(), known ? port.state : "unknown",
    element("div", "quiet", `${port.interface}, ${role}`), ...load);
}

function showHealth(health, known) {
  const cards = ["can1", "can2"].filter((name) => name in health)
    .map((name) => portCard(name, health[name], health, known));
  if ("mqtt" in health) {
    cards.push(card("MQTT", known ? health.mqtt : "unknown"));
  }
  const stuck = Object.keys(health.threads).filter((name) => health.threads[name] !== "alive");
  if (stuck.length > 0) {
    cards.push(card("Threads", "stuck", stuck.join(", ")));
  }
  byId("links").replaceChildren(...cards);
  const minutes = Math.floor(health.uptime_s / 60);
  setText(byId("summary"),
    `node ${health.node}, version ${health.version}, up ${Math.floor(minutes / 60)} h ${minutes % 60} min`);
}

function identityText(node) {
  const numbers = ["vendor", "product"].filter((key) => key in node)
    .map((key) => `${key} ${hex(node[key], 2)}`);
  return [node.name, ...numbers, "serial" in node && `serial ${node.serial}`]
    .filter(Boolean).join(", ");
}

function showNodes(nodes, known) {
  document.querySelector("#nodes tbody").replaceChildren(...nodes.map((node) => element("tr", "",
    element("td", "", node.port),
    element("td", "", String(node.node)),
    element("td", "", badge(known ? node.state : "unknown")),
    element("td", "", node.device ?? ""),
    element("td", "quiet", identityText(node)))));
}

function showEvents(added) {
  if (added.length > 0) {
    events = [...added.reverse(), ...events].slice(0, MOST_EVENTS);
    byId("events").replaceChildren(...events.map((event) => element("li", event.level,
      Object.assign(element("time", "quiet", event.ts.slice(11, 19)), { title: event.ts }),
      element("span", "", event.message))));
  }
}

function showContact(known) {
  document.body.classList.toggle("lost", !known);
  document.title = known ? "xdigate" : "No contact: xdigate";
  byId("lost").hidden = known;
  if (!known) {
    const since = last ? ` since ${new Date(last.time).toISOString().slice(11, 19)} UTC` : "";
    setText(byId("lost"), `Connection to the gateway lost${since}. Nothing on this page is live.`);
    doubtPoints();
  }
  if (last) {
    showHealth(last.health, known);
    showNodes(last.nodes, known);
  }
}

async function poll() {
  try {
    const health = await ask("healthz");
    // A gateway that has restarted numbers its events from 1 again.
    if (document.body.classList.contains("lost") || health.uptime_s < last?.health.uptime_s) {
      events = [];
    }
    const [points, nodes, added] = await Promise.all(
      [ask("api/points"), ask("api/nodes"), ask(`api/events?after=${events[0]?.seq ?? 0}`)]);
    last = { health, nodes: nodes.nodes, time: Date.now() };
    showPoints(points.points);
    showEvents(added.events);
    showContact(true);
  } catch {
    showContact(false);
  }
  setTimeout(poll, POLL_MS);
}

// A phone that wakes up shows the old picture until the next answer comes.
document.addEventListener("visibilitychange", () => {
  if (last && Date.now() - last.time > POLL_MS + PATIENCE_MS) {
    showContact(false);
  }
});

poll();
