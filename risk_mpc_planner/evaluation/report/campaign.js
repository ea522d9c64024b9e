// The plots of a campaign. Each line joins the conditions that differ only in alpha.
function plotCampaign(lines) {
  const colours = [COLOUR.vehicle, COLOUR.future, COLOUR.plan, COLOUR.body, "#7b4fb5", COLOUR.soft];
  const alphas = [...new Set(lines.flatMap(({ points }) => points.map(({ alpha }) => alpha)))].sort((a, b) => a - b);
  const byAlpha = axis("α", { type: "category", categoryorder: "array", categoryarray: alphas.map(String) });

  function measured(name, estimates, scale, color) {
    const reach = (end) => estimates.map((e) => (e[end] === null ? 0 : scale * Math.abs(e[end] - e.value)));
    return {
      [name]: estimates.map(({ value }) => (value === null ? null : scale * value)),
      [`error_${name}`]: { array: reach("high"), arrayminus: reach("low"), color: `${color}55`, thickness: 1.5, width: 0 },
    };
  }

  function plot(id, title, xaxis, yaxis, tracesOf) {
    const traces = lines.flatMap(({ name, points, labels }, index) => {
      const color = colours[index % colours.length];
      const common = {
        name: plain(name), legendgroup: String(index), mode: "lines+markers", x: points.map(({ alpha }) => String(alpha)),
        line: { color, width: 2 }, marker: { size: 8 }, textfont: { color }, cliponaxis: false,
      };
      return tracesOf(points, color, labels).map((trace) => ({ ...common, ...trace }));
    });
    return Plotly.newPlot(id, traces, {
      font: FONT, title: { text: `<b>${title}</b>`, x: 0.02, font: { size: 14 } }, margin: { l: 55, r: 30, t: 44, b: 44 },
      xaxis: structuredClone(xaxis), yaxis, showlegend: true, legend: { orientation: "h", y: -0.2 },
    }, CONFIG);
  }

  const fromZero = (text) => axis(text, { rangemode: "tozero" });
  const patrols = lines.every(({ points }) => points.every(({ crossings }) => crossings !== null));
  const travel = axis(patrols ? "seconds a crossing" : "median travel time (s)");
  const againstTime = (id, title, unit, scale, key = id) => plot(id, title, travel, fromZero(unit), (points, color, labels) => [{
    ...measured("x", points.map(({ time }) => time), 1, color), ...measured("y", points.map((p) => p[key]), scale, color),
    mode: "lines+markers+text", text: labels[key], textposition: "top right",
  }]);
  const againstAlpha = (key, title, unit, scale) => plot(key, title, byAlpha, fromZero(unit), (points, color) => [
    measured("y", points.map((p) => p[key]), scale, color)]);
  const promise = (key, title) => plot(key, `${title}: realised, and promised (dashed)`, byAlpha, fromZero("% of steps in contact"), (points, color) => [
    measured("y", points.map((p) => p[key].realised), 100, color),
    {
      y: points.map((p) => (p[key].promised === null ? null : 100 * p[key].promised)), showlegend: false,
      line: { color, dash: "dash", width: 1.5 }, marker: { symbol: "circle-open", size: 8 },
    },
  ]);

  return Promise.all([
    patrols
      ? againstTime("contact", "Contacts against travel time", "in 100 crossings", 1, "contacts_in_100")
      : againstTime("contact", "Contact against travel time", "% of flights", 100),
    againstTime("clearance", "Clearance against travel time", "m", 1),
    againstAlpha("tick_ms_p99", "Solve time, p99 of a flight's ticks", "ms", 1),
    againstAlpha("fallbacks", "Fallbacks", "% of ticks", 100),
    promise("whole_plan", "Whole plan"),
    promise("first_step", "First step"),
  ]);
}

if (DATA.campaign) drawn.push(plotCampaign(DATA.campaign));
