// Runs before the page is drawn, so that a dark bridge never gets a white flash.
"use strict";

{
  const root = document.documentElement;
  const prefersNight = matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = localStorage.getItem("theme") ?? (prefersNight ? "night" : "day");

  addEventListener("DOMContentLoaded", () => {
    const button = document.getElementById("theme");
    const label = () => {
      button.textContent = root.dataset.theme === "night" ? "Day" : "Night";
    };
    button.addEventListener("click", () => {
      root.dataset.theme = root.dataset.theme === "night" ? "day" : "night";
      localStorage.setItem("theme", root.dataset.theme);
      label();
    });
    label();
  });
}
