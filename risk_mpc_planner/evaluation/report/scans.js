// The scanned map, the last returns and the moving tracks at one moment of a flight.
function scanTraces(flight, still, columns, line) {
  const TRAIL = 5; // seconds
  const now = still.time + 1e-6;
  const dots = (points, name, color, size, more) => ({
    type: "scatter3d", mode: "markers", name, ...columns(points), marker: { size, color }, hoverinfo: "skip", ...more,
  });
  const mapped = flight.map.points.filter((_, i) => flight.map.spans[i][0] <= now && now < flight.map.spans[i][1]);
  const trails = flight.trails.flatMap(({ time, path }) => [...path.filter((_, i) => now - TRAIL < time[i] && time[i] <= now), null]);
  // A ring around each mover, and a line to where it will be in a second.
  const outlines = still.movers.flatMap(({ at: [x, y, z], velocity, radius }) => [
    ...Array.from({ length: 17 }, (_, k) => [x + radius * Math.cos((k * Math.PI) / 8), y + radius * Math.sin((k * Math.PI) / 8), z]),
    null, [x, y, z], [x + velocity[0], y + velocity[1], z + velocity[2]], null,
  ]);
  const tracks = { legendgroup: "tracks", showlegend: false };
  return [
    dots(mapped, "map", COLOUR.wall, 2, { opacity: 0.7 }),
    dots(still.ground, "ground", COLOUR.ground, 1.5),
    dots(still.standing, "returns", COLOUR.returns, 1.5),
    dots(still.moving, "moving returns", COLOUR.mover, 2, tracks),
    line(trails, "trails", COLOUR.mover, 2, tracks),
    line(outlines, "tracks", COLOUR.mover, 5, { legendgroup: "tracks" }),
    dots(still.movers.map(({ at }) => at), "movers", COLOUR.mover, 3, {
      ...tracks, hoverinfo: "text", text: still.movers.map(({ velocity }) => `${Math.hypot(...velocity).toFixed(1)} m/s`),
    }),
  ];
}
