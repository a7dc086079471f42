// Building the page's elements. Text is only ever set as text, never parsed as HTML.

export function element(tag, className = "", ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Leaves an unchanged text alone, so that it can be selected and copied.
export function setText(target, text) {
  if (target.textContent !== text) {
    target.textContent = text;
  }
}

const TONES = {
  good: "good", up: "good", operational: "good", connected: "good",
  stale: "warning", error_warning: "warning", pre_operational: "warning", stopped: "warning",
  none: "plain", unknown: "plain",
};

export function setBadge(target, state) {
  target.className = `badge ${TONES[state] ?? "bad"}`;
  setText(target, state.replaceAll("_", " "));
  return target;
}

export function badge(state) {
  return setBadge(element("span"), state);
}

export function hex(number, digits) {
  return `0x${number.toString(16).toUpperCase().padStart(digits, "0")}`;
}
