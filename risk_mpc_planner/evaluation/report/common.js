"use strict";
const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOUR = {
  vehicle: "#1565c0", plan: "#00a08a", future: "#f08c00", body: "#b03a48", wall: "#8a96a3",
  returns: "#1c2733", mover: "#7b4fb5", ground: "#c9b58a",
  limit: "#c62828", soft: "#5d6b7a", grid: "#e8ecf1",
};
const FONT = { family: "system-ui, -apple-system, Segoe UI, Roboto, sans-serif", size: 12, color: "#1c2733" };
const CONFIG = { responsive: true, displayModeBar: false };
const element = (id) => document.getElementById(id);
const axis = (text, more) => ({ title: { text }, gridcolor: COLOUR.grid, zeroline: false, automargin: true, ...more });
// Plotly reads tags in labels, so names are escaped before it sees them.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const drawn = [];
const finish = (outcome) => { document.body.dataset.ready = outcome; };
window.addEventListener("error", (event) => finish(event.message));
window.addEventListener("load", () => Promise.all(drawn).then(() => finish(document.body.dataset.ready ?? "true"), finish));
