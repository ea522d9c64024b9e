// The 3-D view, its time slider and the charts beside it.
function play(flight) {
  const { stills, shapes } = flight;
  const slider = element("slider");
  const plus = (a, b) => a.map((x, i) => x + b[i]);
  const columns = (points) => Object.fromEntries([..."xyz"].map((name, i) => [name, points.map((p) => p && p[i])]));
  const scanned = [...flight.map.points, ...flight.trails.flatMap(({ path }) => path)];
  const bounds = viewBounds();
  const clamp = (p) => p.map((x, i) => Math.min(Math.max(x, bounds[i][0]), bounds[i][1]));

  function viewBounds() {
    const points = [...flight.path, ...flight.route, ...stills.flatMap((still) => [still.position, ...still.plan])];
    const box = (some) => [0, 1, 2].map((i) => some.reduce(
      ([low, high], p) => [Math.min(low, p[i]), Math.max(high, p[i])], [Infinity, -Infinity]));
    const flown = box(points);
    const placed = [...flight.walls, ...stills.flatMap((still) => [...still.bodies, ...still.hypotheses])];
    const ends = shapes.map(({ corners }) => [0, 1].map((end) => box(corners).map((range) => range[end])));
    const all = box([...points, ...scanned, ...placed.flatMap(({ shape, at }) => ends[shape].map((end) => plus(at, end)))]);
    // Obstacles widen the view, but only so far that the flight still fills it.
    const span = Math.max(...flown.map(([low, high]) => high - low));
    const margin = Math.max(scanned.length ? 6 : 3, 0.35 * span), pad = Math.max(0.5, 0.03 * span);
    return flown.map(([low, high], i) => [
      Math.max(all[i][0], low - margin) - pad, Math.min(all[i][1], high + margin) + pad]);
  }

  function line(points, name, color, width, more) {
    return { type: "scatter3d", mode: "lines", name, ...columns(points), line: { color, width }, hoverinfo: "skip", ...more };
  }

  function mesh(parts, name, color, opacity, more) {
    const corners = [], triangles = [];
    for (const part of parts) {
      for (const triangle of part.triangles) triangles.push(triangle.map((index) => index + corners.length));
      corners.push(...part.corners);
    }
    const { x: i, y: j, z: k } = columns(triangles);
    return {
      type: "mesh3d", name, ...columns(corners), i, j, k, color, opacity, flatshading: true, hoverinfo: "skip",
      showlegend: true, legendgroup: name, lighting: { ambient: 0.8, diffuse: 0.4, specular: 0 }, ...more,
    };
  }

  const solid = ({ shape, at }) => ({ ...shapes[shape], corners: shapes[shape].corners.map((c) => plus(c, at)) });
  const creases = (parts) => parts.flatMap(({ corners, edges }) => edges.flatMap(([a, b]) => [corners[a], corners[b], null]));

  function ball(centre, radii) {
    const rings = 7, sides = 12, corners = [], triangles = [];
    for (let r = 0; r < rings; r++) {
      for (let s = 0; s < sides; s++) {
        const up = (Math.PI * r) / (rings - 1), round = (2 * Math.PI * s) / sides;
        const unit = [Math.sin(up) * Math.cos(round), Math.sin(up) * Math.sin(round), Math.cos(up)];
        corners.push(plus(centre, unit.map((x, i) => x * radii[i])));
        const here = r * sides + s, next = r * sides + ((s + 1) % sides);
        if (r) triangles.push([here, next, here - sides], [next, next - sides, here - sides]);
      }
    }
    return { corners, triangles };
  }

  function hypotheses(still) {
    // One mesh for each band of probability, as a mesh has one opacity.
    const bands = [[0, 0.15, 0.07], [0.15, 0.4, 0.16], [0.4, Infinity, 0.32]];
    const group = { legendgroup: "hypotheses", showlegend: false };
    return [
      ...bands.map(([low, high, opacity]) => mesh(
        still.hypotheses.filter(({ p }) => p >= low && p < high).map(solid), "hypotheses", COLOUR.future, opacity, group)),
      line(still.hypotheses.flatMap(({ path }) => [...path, null]), "hypotheses", COLOUR.future, 3, { legendgroup: "hypotheses" }),
      {
        type: "scatter3d", mode: "markers", ...columns(still.hypotheses.map(({ at }) => at)), ...group,
        marker: { size: 2.5, color: COLOUR.future }, hoverinfo: "text", text: still.hypotheses.map(({ p }) => `p = ${p}`),
      },
    ];
  }

  // From the end back, leaving out steps so close together that their balls would pile up.
  function tubeSteps(plan, spacing) {
    const steps = [];
    for (let k = plan.length - 1; k > 0; k--) {
      if (!steps.length || Math.hypot(...plan[k].map((x, i) => x - plan[steps.at(-1)][i])) > 0.7 * spacing) steps.push(k);
    }
    return steps;
  }

  const walls = flight.walls.map(solid).map((part) => ({ ...part, corners: part.corners.map(clamp) }));

  function traces(still) {
    const bodies = still.bodies.map(solid);
    const flown = [...flight.path.filter((_, i) => flight.time[i] < still.time), still.position];
    const size = Math.max(flight.radius, 0.006 * Math.max(...bounds.map(([low, high]) => high - low)));
    const tube = tubeSteps(still.plan, size).filter((k) => still.tube[k])
      .map((k) => ball(still.plan[k], still.tube[k].map((x) => x + size)));
    return [
      mesh(walls, "world", COLOUR.wall, 0.35, { showlegend: walls.length > 0 }),
      line(flight.route, "route", COLOUR.soft, 2, {
        mode: flight.route.length > 50 ? "lines" : "lines+markers", marker: { size: 3, symbol: "diamond" },
        line: { color: COLOUR.soft, width: 2, dash: "dash" },
      }),
      line(flight.path.filter((_, i) => flight.time[i] >= still.time), "still to fly", "#b5cdea", 3, { showlegend: false }),
      line(flown, "flown", COLOUR.vehicle, 6),
      mesh([ball(still.position, [size, size, size])], "vehicle", COLOUR.vehicle, 1, { showlegend: false }),
      line(still.plan, "plan", COLOUR.plan, 6),
      mesh(tube, "tube", COLOUR.plan, 0.14),
      mesh(bodies, "obstacles", COLOUR.body, 0.7),
      line(creases(bodies), "edges", "#7a2430", 1.5, { legendgroup: "obstacles", showlegend: false }),
      ...hypotheses(still),
      ...(scanned.length ? scanTraces(flight, still, columns, line) : []),
    ];
  }

  const spans = bounds.map(([low, high]) => high - low), longest = Math.max(...spans);
  const along = spans[0] >= spans[1];
  const CAMERAS = {
    side: { eye: along ? { x: -0.55, y: -1.5, z: 1.1 } : { x: 1.5, y: -0.55, z: 1.1 }, up: { x: 0, y: 0, z: 1 } },
    top: { eye: { x: 0, y: -0.001, z: 2.2 }, up: { x: 0, y: 0, z: 1 } },
  };
  const viewLayout = {
    font: FONT, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: "kept",
    legend: { orientation: "h", x: 0.5, xanchor: "center", y: 0, yanchor: "top" },
    scene: {
      aspectmode: "manual", camera: { ...CAMERAS.side, center: { x: 0, y: 0, z: -0.2 } },
      aspectratio: Object.fromEntries([..."xyz"].map((name, i) => [name, (1.9 * spans[i]) / Math.hypot(...spans)])),
      ...Object.fromEntries([..."xyz"].map((name, i) => [`${name}axis`, {
        title: { text: i >= flight.dimension ? "" : `${name}${flight.origin[i] ? ` − ${flight.origin[i]}` : ""} (m)` },
        range: bounds[i], showticklabels: i < flight.dimension, nticks: Math.max(3, Math.round((9 * spans[i]) / longest)),
        gridcolor: "#d9dfe6", zeroline: false, showspikes: false, showbackground: i === 2, backgroundcolor: "#f1f4f8",
      }])),
    },
  };

  function fallbackSpans() {
    const runs = [];
    flight.fallback.forEach((fell, i) => {
      const end = flight.time[i + 1] ?? flight.time[i];
      if (fell && flight.fallback[i - 1]) runs.at(-1).x1 = end;
      else if (fell) runs.push({ x0: flight.time[i], x1: end });
    });
    return runs.map((run) => ({
      ...run, type: "rect", yref: "paper", y0: 0, y1: 1, fillcolor: "#ffe2b0", opacity: 0.6, layer: "below", line: { width: 0 },
    }));
  }

  function drawCharts() {
    const curve = (y, name, color, yaxis, dash) => ({ x: flight.time, y, name, yaxis, mode: "lines", line: { color, dash, width: 2 } });
    const label = (text, y, values) => ({
      text: `<b>${text}</b>${values.some((x) => x !== null) ? "" : ": none to show"}`,
      xref: "paper", yref: "paper", x: 0, y, xanchor: "left", yanchor: "bottom", showarrow: false,
    });
    const cursor = { type: "line", yref: "paper", x0: 0, x1: 0, y0: 0, y1: 1, line: { color: COLOUR.soft, width: 1 } };
    return Plotly.newPlot("charts", [
      curve(flight.risk, "risk", COLOUR.plan, "y"),
      curve(flight.tolerance, "tolerance", COLOUR.limit, "y", "dash"),
      curve(flight.clearance, "clearance", COLOUR.vehicle, "y2"),
      curve(flight.tick_ms, "tick", COLOUR.soft, "y3"),
    ], {
      font: FONT, margin: { l: 50, r: 12, t: 28, b: 40 }, showlegend: false, hovermode: "x",
      xaxis: axis("time (s)", { anchor: "y3" }),
      yaxis: axis("m", { domain: [0.72, 1], rangemode: "tozero" }),
      yaxis2: axis("m", { domain: [0.36, 0.64], rangemode: "tozero", zeroline: true, zerolinecolor: COLOUR.limit }),
      yaxis3: axis("ms", { domain: [0, 0.28], rangemode: "tozero" }),
      annotations: [
        label("Risk of the plan, and its tolerance (dashed)", 1, flight.risk),
        label("Clearance", 0.64, flight.clearance), label("Solve time, whole tick", 0.28, flight.tick_ms),
      ],
      shapes: [cursor, ...fallbackSpans()],
    }, CONFIG);
  }

  function show() {
    const still = stills[slider.value];
    element("clock").textContent = `${still.time.toFixed(1)} s`;
    element("state").textContent = still.state;
    element("cause").textContent = still.cause + (still.hidden ? ` (${still.hidden} far shapes are not drawn)` : "");
    Plotly.relayout("charts", { "shapes[0].x0": still.time, "shapes[0].x1": still.time });
    return Plotly.react("view", traces(still), viewLayout, CONFIG);
  }

  function goTo(time) {
    const gap = (index) => Math.abs(stills[index].time - time);
    slider.value = stills.reduce((best, _, index) => (gap(index) < gap(best) ? index : best), 0);
    return show();
  }

  let timer = null;
  function run(playing) {
    clearInterval(timer);
    timer = null;
    element("play").textContent = playing ? "Pause" : "Play";
    if (!playing) return;
    const end = stills.at(-1).time, from = slider.value === slider.max ? 0 : stills[slider.value].time;
    const started = performance.now(), speed = Math.max(1, end / 30);
    timer = setInterval(() => {
      const time = from + (speed * (performance.now() - started)) / 1000;
      goTo(time);
      if (time >= end) run(false);
    }, 80);
  }

  slider.max = stills.length - 1;
  slider.oninput = () => { run(false); show(); };
  element("play").onclick = () => run(timer === null);
  element("closest").hidden = flight.closest === null;
  element("closest").onclick = () => { run(false); goTo(flight.closest); };
  for (const [name, camera] of Object.entries(CAMERAS)) {
    element(`camera-${name}`).onclick = () => Plotly.relayout("view", { "scene.camera": structuredClone(camera) });
  }
  return drawCharts().then((charts) => {
    charts.on("plotly_click", ({ points }) => { run(false); goTo(points[0].x); });
    return goTo(flight.closest ?? 0);
  });
}

if (DATA.flight) drawn.push(play(DATA.flight));
