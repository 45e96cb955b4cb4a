"use strict";
const byId = (id) => document.getElementById(id);
const { sources, laws } = JSON.parse(byId("content").textContent);
const WIDTH = 720, HEIGHT = 540, MOST_ROWS = 500;
const COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [230, 200, 30]];

function add(parent, tag, attributes = {}, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

const extent = (values) => values.reduce(([low, high], x) => [Math.min(low, x), Math.max(high, x)], [Infinity, -Infinity]);
const short = (value) => String(Number(value.toPrecision(3)));
const span = ([low, high]) => (short(low) === short(high) ? short(low) : `${short(low)} to ${short(high)}`);

function ticks(low, high, most) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = [1, 2, 5, 10].map((n) => n * decade).find((size) => (high - low) / size <= most);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, n) => Number(((first + n) * step).toFixed(8)));
}

const [leastB, mostB] = extent(laws.map((law) => law.b)).map((b, end) => b + (end ? 0.02 : -0.02));
function colour(b) {
  const at = Math.min((b - leastB) / (mostB - leastB), 0.9999) * (COLOURS.length - 1), below = Math.floor(at);
  return `rgb(${COLOURS[below].map((channel, n) => Math.round(channel + (COLOURS[below + 1][n] - channel) * (at - below)))})`;
}

function drawScale() {
  const scale = byId("scale"), x = (b) => 70 + (620 * (b - leastB)) / (mostB - leastB);
  add(scale, "text", { x: 0, y: 14 }, "b-value");
  for (let n = 0; n < 124; n++)
    add(scale, "rect", { x: 70 + 5 * n, y: 3, width: 6, height: 13, fill: colour(leastB + ((mostB - leastB) * n) / 123) });
  for (const b of ticks(leastB, mostB, 8)) add(scale, "text", { x: x(b), y: 31, "text-anchor": "middle" }, b);
}

const map = byId("map"), grid = add(map, "g"), world = add(map, "g"), shapes = add(world, "g");
const marker = add(world, "path", { fill: "none", stroke: "#d55e00", "pointer-events": "none" });
const corners = sources.flatMap((source) => source.lines.flat());
const [west, east] = extent(corners.map((p) => p[0])), [south, north] = extent(corners.map((p) => p[1]));
const squeeze = Math.max(Math.cos(((south + north) * Math.PI) / 360), 0.1);
const view = { lon: (west + east) / 2, lat: (south + north) / 2 };
view.zoom = 0.86 * Math.min(WIDTH / squeeze / Math.max(east - west, 0.5), HEIGHT / Math.max(north - south, 0.5));

function drawView() {
  const across = view.zoom * squeeze, x = (lon) => WIDTH / 2 + (lon - view.lon) * across;
  const y = (lat) => HEIGHT / 2 - (lat - view.lat) * view.zoom;
  world.setAttribute("transform", `translate(${x(0)} ${y(0)}) scale(${across} ${-view.zoom})`);
  grid.replaceChildren();
  for (const lon of ticks(view.lon - WIDTH / 2 / across, view.lon + WIDTH / 2 / across, 8)) {
    const wrapped = Number((lon - 360 * Math.round(lon / 360)).toFixed(6));
    add(grid, "line", { x1: x(lon), x2: x(lon), y2: HEIGHT, stroke: "#e4e8ec" });
    add(grid, "text", { x: x(lon) + 3, y: HEIGHT - 5, fill: "#56616d" }, `${Math.abs(wrapped)}° ${wrapped < 0 ? "W" : "E"}`);
  }
  for (const lat of ticks(view.lat - HEIGHT / 2 / view.zoom, view.lat + HEIGHT / 2 / view.zoom, 7)) {
    add(grid, "line", { x2: WIDTH, y1: y(lat), y2: y(lat), stroke: "#e4e8ec" });
    add(grid, "text", { x: 4, y: y(lat) - 3, fill: "#56616d" }, `${Math.abs(lat)}° ${lat < 0 ? "S" : "N"}`);
  }
}

const dots = (points) => points.map((point) => `M${point}h0`).join("");
const outline = (source) => (source.kind === "points" ? dots(source.lines[0]) : source.lines.map((ring) => `M${ring.join("L")}Z`).join(""));

function drawSource(source) {
  const group = add(shapes, "g"), stroke = colour(laws[source.law].b);
  if (source.kind === "points") {
    // A dot's area follows its share of the source's rate.
    const sizes = source.weights.map((weight) => Math.ceil(6 * Math.sqrt(weight)));
    for (const size of new Set(sizes))
      add(group, "path", { d: dots(source.lines[0].filter((_, n) => sizes[n] === size)), stroke, "stroke-width": size });
  } else {
    const width = source.kind === "fault" ? 3 : source.lines.length > 20 ? 0.3 : 1.2;
    add(group, "path", { d: outline(source), stroke, "stroke-width": width, fill: stroke, "fill-opacity": 0.35, "fill-rule": "evenodd" });
  }
  add(group, "title", {}, `${source.id}: b = ${laws[source.law].b.toFixed(2)}`);
  group.onclick = () => choose(source);
}

function drawMagnitudes({ edges, shares, fitted }, rate) {
  const plot = byId("plot"), above = (bins) => bins.map((_, n) => bins.slice(n).reduce((sum, share) => sum + share));
  const least = Math.floor(Math.log10(rate * Math.max(extent(shares.filter((share) => share > 0))[0], 1e-9)) - 0.1);
  const most = Math.ceil(Math.log10(rate) + 0.05), [low, high] = [edges[0] - 0.15, edges.at(-1) + 0.15];
  const x = (mag) => 66 + (385 * (mag - low)) / (high - low);
  const y = (share) => 315 - (305 * Math.max(Math.log10(rate * share) - least, 0)) / (most - least);
  plot.replaceChildren();
  for (let power = least; power <= most; power++) {
    const level = y(10 ** power / rate);
    add(plot, "line", { x1: x(low), x2: x(high), y1: level, y2: level, stroke: "#e4e8ec" });
    add(plot, "text", { x: 60, y: level + 4, "text-anchor": "end" }, power < -3 ? `1e${power}` : short(10 ** power));
  }
  for (const mag of ticks(low, high, 8)) add(plot, "text", { x: x(mag), y: 333, "text-anchor": "middle" }, mag);
  add(plot, "text", { x: 258, y: 354, "text-anchor": "middle" }, "Magnitude");
  add(plot, "text", { transform: "translate(13 162) rotate(-90)", "text-anchor": "middle" }, "Earthquakes a year");
  shares.forEach((share, n) => {
    const width = 0.9 * (x(edges[n + 1]) - x(edges[n]));
    add(plot, "rect", { x: x(edges[n]), y: y(share), width, height: 315 - y(share), fill: "#a9c4de" });
  });
  above(shares).forEach((share, n) => share > 0 && add(plot, "circle", { cx: x(edges[n]), cy: y(share), r: 3, fill: "#1f3a5f" }));
  for (const [values, along] of [[fitted, 0.5], [above(fitted), 0]]) {
    const points = values.map((share, n) => [x(edges[n] + along * (edges[n + 1] - edges[n])), y(share)]).join(" ");
    add(plot, "polyline", { points, fill: "none", stroke: "#d55e00", "stroke-width": 1.5, "stroke-dasharray": "6 4" });
  }
}

function choose(source) {
  const law = laws[source.law], isPoint = source.kind === "points";
  byId("name").textContent = source.id;
  byId("facts").textContent = `${source.region}: ${short(source.rate)} earthquakes a year of magnitude ` +
    `${span(extent(law.edges))}, at ${span(source.depths)} km. The b-value is ${law.b.toFixed(2)}.`;
  marker.setAttribute("d", outline(source));
  marker.setAttribute("stroke-width", isPoint ? (source.weights.length > 1 ? 1.5 : 11) : source.lines.length > 20 ? 0.6 : 3);
  for (const row of byId("rows").children) row.classList.toggle("chosen", row.source === source);
  drawMagnitudes(law, source.rate);
}

function drawShown() {
  const region = byId("region"), sought = byId("search").value.toLowerCase();
  const shown = sources.filter((s) => (!region.selectedIndex || s.region === region.value) && s.id.toLowerCase().includes(sought));
  // Small sources go on top, where they can be clicked.
  const size = (s) => (s.kind === "points" ? 0 : [0, 1].map((n) => extent(s.lines.flat().map((p) => p[n]))).reduce((a, [low, high]) => a * (high - low), 1));
  shapes.replaceChildren();
  shown.map((s) => [size(s), s]).sort((a, b) => b[0] - a[0]).forEach(([, source]) => drawSource(source));
  shown.sort((a, b) => b.rate - a.rate);
  byId("rows").replaceChildren();
  byId("listed").textContent = shown.length > MOST_ROWS ? `The ${MOST_ROWS} most active of ${shown.length} sources:` : shown.length ? "" : "No source matches.";
  for (const source of shown.slice(0, MOST_ROWS)) {
    const row = Object.assign(add(byId("rows"), "tr"), { source, onclick: () => choose(source) }), law = laws[source.law];
    for (const text of [source.id, source.kind, source.region, short(source.rate), law.b.toFixed(2), span(extent(law.edges)), span(source.depths)])
      add(row, "td", {}, text);
  }
  if (shown.length) choose(shown[0]);
}

function moveBy(right, down) {
  const scale = WIDTH / map.clientWidth / view.zoom;
  view.lon -= (right * scale) / squeeze;
  view.lat += down * scale;
}

map.onpointermove = (event) => {
  if (!event.buttons) return;
  moveBy(event.movementX, event.movementY);
  drawView();
};
map.onwheel = (event) => {
  event.preventDefault();
  const frame = map.getBoundingClientRect();
  const right = event.clientX - frame.left - frame.width / 2, down = event.clientY - frame.top - frame.height / 2;
  moveBy(-right, -down);
  view.zoom = Math.min(Math.max(view.zoom * (event.deltaY < 0 ? 1.25 : 0.8), 1), 1e5);
  moveBy(right, down);
  drawView();
};
for (const name of ["All", ...new Set(sources.map((source) => source.region))]) add(byId("region"), "option", { value: name }, name);
byId("region").onchange = byId("search").oninput = drawShown;
drawScale();
drawView();
drawShown();
