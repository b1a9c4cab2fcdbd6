// Drawing the report's figures for the stretch of time that is chosen. Texts go in through
// textContent alone, so that no name or message can be markup.

const byId = (id) => document.getElementById(id);
const figures = JSON.parse(byId("figures").textContent);
const [LEFT, RIGHT, TOP] = [130, 52, 22];
const TICKS = [60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400, 604800];
const [ROW, DIAGRAM, LOAD, COLOURS] = [12, 520, 70, 6];
const view = { from: figures.opening[0], span: figures.opening[1], corridor: 0, train: null };
const types = [...new Set(figures.trains.map(([, type]) => type))].filter((type) => type !== null).sort();
let plotWidth = 1;

const x = (time) => (((time - view.from) * plotWidth) / view.span).toFixed(1);
const timeAt = (event, svg) =>
  view.from + ((event.clientX - svg.getBoundingClientRect().left - LEFT) * view.span) / plotWidth;
const inView = (begin, end) => end >= view.from && begin <= view.from + view.span;
const ahead = (time) => (figures.clock.findLast(([since]) => since <= time) ?? figures.clock[0])[1];
const clock = (time, length = 8) => new Date(1000 * (time + ahead(time))).toISOString().substr(11, length);

function colour(type) {
  const index = types.indexOf(type);
  return `colour-${index < 0 ? "none" : index % COLOURS}`;
}

function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

// Empties a figure, draws its axes, and gives the part in which to plot.
function paper(svg, height, rows) {
  svg.replaceChildren();
  svg.setAttribute("height", TOP + height + 8);
  const axes = add(svg, "g", { transform: `translate(${LEFT} ${TOP})` });
  add(axes, "rect", { class: "paper", width: plotWidth, height });
  const step = TICKS.find((tick) => (tick * plotWidth) / view.span > 60) ?? view.span;
  let grid = "";
  const first = Math.ceil((view.from + ahead(view.from)) / step) * step - ahead(view.from);
  for (let time = first; time <= view.from + view.span; time += step) {
    grid += `M${x(time)} 0v${height}`;
    add(axes, "text", { class: "tick", x: x(time), y: -9 }, clock(time, 5));
  }
  let below = -Infinity;
  for (const [y, name, ruled] of rows) {
    below = Math.max(y, below + ROW - 1);
    add(axes, "text", { class: "row", x: -6, y: below }, name);
    if (ruled) grid += `M0 ${y}h${plotWidth}`;
  }
  add(axes, "path", { class: "grid", d: grid });
  return add(axes, "svg", { width: plotWidth, height });
}

const noteBeside = (plot, y, text) => add(plot.parentNode, "text", { class: "margin", x: plotWidth + 6, y }, text);

function drawDiagram() {
  const corridor = figures.corridors[view.corridor];
  if (!corridor) return byId("diagram").setAttribute("height", 0);
  const y = (metres) => (12 + (metres * (DIAGRAM - 24)) / corridor.length).toFixed(1);
  const plot = paper(byId("diagram"), DIAGRAM, corridor.places.map(([a, b, name]) => [y((a + b) / 2), name, a === b]));
  for (const [a, b] of corridor.places) add(plot, "path", { class: "platform", d: `M0 ${y(a)}H${plotWidth}V${y(b)}H0z` });
  const km = [0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50].find((step) => corridor.length / step < 12000) ?? 100;
  for (let n = 0; 1000 * n * km <= corridor.length; n++) noteBeside(plot, y(1000 * n * km), `${+(n * km).toFixed(1)} km`);
  const path = (lines) =>
    lines.map((line) => `M${line.map((value, index) => (index % 2 ? y(value) : x(value))).join(" ")}`).join("");
  const visible = (lines) => lines.filter((line) => inView(line[0], line.at(-2)));
  const shown = corridor.trains
    .map(([train, planned, actual]) => [train, visible(planned), visible(actual)])
    .filter(([, planned, actual]) => planned.length + actual.length);
  const labels = [];
  for (const [train, planned, actual] of shown) {
    const [number, type] = figures.trains[train];
    const chosen = train === view.train;
    const group = add(plot, "g", { class: `train ${colour(type)}${chosen ? " chosen" : ""}`, "data-train": train });
    add(group, "path", { class: "planned", d: path(planned) });
    add(group, "path", { class: "actual", d: path(actual) });
    add(group, "path", { class: "reach", d: path(actual.length ? actual : planned) });
    const line = actual[0] ?? planned[0];
    const start = Math.max(0, line.findIndex((time, index) => index % 2 === 0 && time >= view.from));
    const at = { x: +x(line[start]) + 5, y: +y(line[start + 1]) + (line[1] < line.at(-1) ? 0 : 8) };
    const clear = !labels.some((other) => Math.abs(other.y - at.y) < 11 && at.x < other.end && other.x < at.x + 7 * number.length);
    if (chosen || (clear && shown.length < plotWidth / 8)) {
      add(group, "text", at, number);
      labels.push({ ...at, end: at.x + 7 * number.length });
    }
  }
  // A moment that lies off this corridor is marked at its time, on the top edge.
  figures.costliest.forEach((time, loss) => {
    if (!inView(time, time)) return;
    const place = corridor.costliest[loss];
    const at = `translate(${x(time)} ${place === null ? 0 : y(place)})`;
    const mark = add(plot.parentNode, "g", { class: place === null ? "loss elsewhere" : "loss", "data-loss": loss, transform: at });
    add(mark, "circle", { r: 9 });
    add(mark, "text", {}, loss + 1);
  });
  figures.alarms.forEach((time, alarm) => {
    if (inView(time, time)) add(plot.parentNode, "path", { class: "alarm", "data-alarm": alarm, d: `M${x(time)} 2l-5 -8h10z` });
  });
}

function drawOccupation() {
  const rows = figures.sections.map(([name], row) => [ROW * (row + 0.5), name, false]);
  const plot = paper(byId("occupation"), ROW * rows.length, rows);
  const paths = { reserved: "", occupied: "", stray: "" };
  figures.sections.forEach(([, reserved, occupied], row) => {
    const bar = (begin, end) => `M${x(begin)} ${ROW * row + 2}v${ROW - 3}H${Math.max(x(end), +x(begin) + 0.6)}v${3 - ROW}z`;
    for (const [begin, end] of reserved) if (inView(begin, end)) paths.reserved += bar(begin, end);
    let taken = 0;
    for (const [begin, end, train] of occupied.filter(([begin, end]) => inView(begin, end))) {
      paths[train === null ? "stray" : "occupied"] += bar(begin, end);
      taken += Math.min(end, view.from + view.span) - Math.max(begin, view.from);
    }
    if (taken) noteBeside(plot, ROW * (row + 0.5), `${Math.round((100 * taken) / view.span)}%`);
  });
  for (const [style, d] of Object.entries(paths)) add(plot, "path", { class: style, d });
}

// Where minutes are narrower than a pixel, each bar is the busiest of those that it stands for.
function drawLoad(svg, index) {
  const plot = paper(svg, LOAD, [100, 50, 0].map((percent) => [LOAD * (1 - percent / 100), `${percent}%`, true]));
  const [percent, together] = [figures.loads[index], Math.ceil(view.span / 60 / plotWidth)];
  let d = "";
  for (let minute = 0; minute < percent.length; minute += together) {
    const begin = 60 * (Math.floor(figures.begin / 60) + minute);
    if (!inView(begin, begin + 60 * together)) continue;
    const height = (LOAD * Math.max(...percent.slice(minute, minute + together))) / 100;
    d += `M${x(begin)} ${LOAD}v${-height}H${x(begin + 60 * together)}v${height}z`;
  }
  add(plot, "path", { class: "bars", d });
}

function show(change = {}) {
  Object.assign(view, change);
  const whole = Math.max(60, figures.end - figures.begin);
  view.span = Math.min(Math.max(view.span, 60), whole);
  view.from = Math.round(Math.max(figures.begin, Math.min(view.from, figures.end - view.span)));
  plotWidth = Math.max(100, byId("occupation").getBoundingClientRect().width - LEFT - RIGHT);
  Object.assign(byId("from"), { min: figures.begin, max: figures.end - view.span, value: view.from });
  byId("shown").textContent = `${clock(view.from, 5)} – ${clock(view.from + view.span, 5)}`;
  for (const button of document.querySelectorAll("[data-span]")) {
    const span = +button.dataset.span;
    button.ariaPressed = span === view.span || (span === Infinity && view.span === whole);
  }
  [...byId("corridors").children].forEach((button, index) => (button.ariaPressed = index === view.corridor));
  drawDiagram();
  drawOccupation();
  document.querySelectorAll(".load").forEach(drawLoad);
}

function tell(event) {
  const cells = (table, selector) => [...document.querySelector(`#${table} ${selector}`).cells].map((cell) => cell.textContent.trim());
  const { train, alarm, loss } = event.target.closest("svg :is([data-train], [data-alarm], [data-loss])")?.dataset ?? {};
  let text = "";
  if (train) {
    const [number, type, itinerary, , late, later] = cells("trains", `[data-train="${train}"]`);
    text = `${number} · ${type} · ${itinerary} · ${late} → ${later}`;
  } else if (loss) {
    text = cells("costliest", `[data-loss="${loss}"]`).slice(1).join(" · ");
  } else if (alarm) {
    text = cells("alarms", `[data-alarm="${alarm}"]`).join(" · ");
  } else if (event.target.closest("#occupation")) {
    const svg = byId("occupation");
    const [name, , occupied = []] = figures.sections[Math.floor((event.clientY - svg.getBoundingClientRect().top - TOP) / ROW)] ?? [];
    const [time, reach] = [timeAt(event, svg), (2 * view.span) / plotWidth];
    const spell = occupied.find(([begin, end]) => begin - reach <= time && time <= end + reach);
    if (spell) text = `${name} · ${clock(spell[0])} – ${clock(spell[1])} · ${figures.trains[spell[2]]?.[0] ?? "?"}`;
  }
  const tip = Object.assign(byId("tip"), { hidden: !text, textContent: text });
  tip.style.left = "0";
  tip.style.left = `${Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20)}px`;
  tip.style.top = `${event.clientY + 16}px`;
}

function goTo(row) {
  const train = row.dataset.train ? +row.dataset.train : null;
  const extent = ({ trains }) => trains.find(([index]) => index === train)?.flat(3).length ?? 0;
  const extents = figures.corridors.map(extent);
  const marked = figures.corridors.findIndex(({ costliest }) => Number.isFinite(costliest[row.dataset.loss]));
  const corridor = marked >= 0 ? marked : train === null ? view.corridor : extents.indexOf(Math.max(...extents));
  const span = Math.min(view.span, 3600);
  show({ train, corridor, span, from: row.dataset.time - span / 3 });
  scrollTo(0, 0);
}

function sortBy(head) {
  const [body, column] = [head.closest("table").tBodies[0], head.cellIndex];
  const order = head.ariaSort === "descending" ? 1 : -1;
  for (const other of head.parentNode.cells) other.ariaSort = null;
  head.ariaSort = order < 0 ? "descending" : "ascending";
  const texts = new Intl.Collator(undefined, { numeric: true });
  const key = (cell) => (cell.dataset.key === "" ? order * 1e15 : +cell.dataset.key);
  const compare = (a, b) => ("key" in a.dataset ? key(a) - key(b) : texts.compare(a.textContent, b.textContent));
  body.append(...[...body.rows].sort((a, b) => order * compare(a.cells[column], b.cells[column])));
}

figures.corridors.forEach(({ title }, corridor) => {
  add(byId("corridors"), "button", {}, title).onclick = () => show({ corridor });
});
for (const type of types) add(byId("types"), "b", { class: colour(type) }, `━ ${figures.types[type]}`);
for (const button of document.querySelectorAll("[data-span]")) {
  const span = Math.min(+button.dataset.span, figures.end);
  button.onclick = () => show({ span, from: view.from + (view.span - span) / 2 });
}
for (const head of document.querySelectorAll("thead th")) head.onclick = () => sortBy(head);
for (const row of document.querySelectorAll("tr[data-time]")) {
  row.onclick = () => goTo(row);
  row.onkeydown = (event) => event.key === "Enter" && goTo(row);
}
for (const svg of document.querySelectorAll("section > svg")) {
  svg.onpointerdown = (event) => svg.setPointerCapture(event.pointerId);
  svg.onpointermove = (event) => {
    if (svg.hasPointerCapture(event.pointerId)) show({ from: view.from - (event.movementX * view.span) / plotWidth });
  };
}
byId("from").oninput = (event) => show({ from: +event.target.value });
for (const search of document.querySelectorAll('[type="search"]')) {
  search.oninput = () => {
    const sought = search.value.trim().toLowerCase();
    for (const row of search.parentNode.querySelectorAll("tbody tr")) row.hidden = !row.textContent.toLowerCase().includes(sought);
  };
}
addEventListener("pointermove", tell);
addEventListener("resize", () => show());
show();
