// Polls status.json, which status.cc writes, and shows it. Whatever comes from the server goes
// into the document as text, never as markup.

/**
 * @typedef {object} Sample
 * @property {number} age_seconds
 * @property {number} operations_per_second
 * @property {number} calls_per_second
 * @property {number} errors_per_second
 * @property {number | null} p50_seconds
 * @property {number | null} p99_seconds
 * @property {number} memory_bytes
 * @property {number} resident_bytes
 *
 * @typedef {object} Server
 * @property {number} uptime_ms
 * @property {string} durability
 * @property {number | null} keys
 * @property {number} dictionaries
 * @property {number} connections
 * @property {number} memory_bytes
 * @property {number} [max_memory_bytes]
 * @property {number} log_bytes
 * @property {number} checkpoint_bytes
 * @property {number} snapshot_bytes
 * @property {number | null} checkpoint_age_seconds
 * @property {boolean} checkpoint_failed
 * @property {boolean} disk_full
 * @property {number} damaged_versions
 * @property {Sample[]} history
 *
 * @typedef {object} Summary
 * @property {string} name
 * @property {string} engine
 * @property {number} count
 * @property {number} memory_bytes
 * @property {{activity: string, done: number, total: number}} [progress]
 *
 * @typedef {{load_factor: number, probes: {hit: number, miss: number, predicted_hit: number, predicted_miss: number}}} HashStats
 * @typedef {{mean_depth: number, predicted_depth: number}} TreapStats
 * @typedef {{version: number, index: string, index_bits_per_key: number, file_bytes: number}} SnapshotStats
 * @typedef {{sets: number, largest_set: number}} ForestStats
 * @typedef {Summary | Summary & (HashStats | TreapStats | SnapshotStats | ForestStats)} Row
 *
 * @typedef {object} Status
 * @property {string} version
 * @property {string} state
 * @property {string} scope The token's prefix.
 * @property {Server} [server]
 * @property {Row[]} [dictionaries]
 * @property {boolean} [more]
 * @property {Record<string, [number, number, number][]>} [curves] Load, hit and miss, by engine.
 *
 * @typedef {[label: string, colour: string, value: (sample: Sample) => number | null]} Series
 */

const POLL_MS = 2000;
const PATIENCE_MS = 10000;
const HISTORY_SECONDS = 300;

/** @type {Status | undefined} */
let latest;
/** @type {number | undefined} The age of the sample under the pointer. */
let pointedAge;
/** @type {Map<string, Plot>} */
const timePlots = new Map();
let polls = 0;
let timer = 0;

/** @param {string} selector */
const one = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
/** @param {Element} figure */
const svgOf = (figure) => /** @type {SVGSVGElement} */ (figure.querySelector("svg"));
const filter = /** @type {HTMLInputElement} */ (one("#filter"));

/**
 * @param {string} tag
 * @param {string} className
 * @param {(Node | string)[]} children
 */
function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children);
  return made;
}

/**
 * Leaves alone the children that have not changed, so that a selection survives.
 * @param {Element} parent
 * @param {Element[]} children
 */
function fill(parent, children) {
  if (parent.children.length !== children.length) return parent.replaceChildren(...children);
  children.forEach((child, n) => child.isEqualNode(parent.children[n]) || parent.children[n].replaceWith(child));
}

/**
 * @param {string} state
 * @param {string[]} notices
 */
function showState(state, notices) {
  one("#state").textContent = one("#state").className = state;
  document.body.classList.toggle("stale", state !== "serving");
  fill(one("#notices"), notices.map((notice) => element("li", "", notice)));
}

/** @param {Status} status */
function noticesOf({ state, server }) {
  if (state === "recovering") return ["The server is reading its data directory, and takes no calls yet."];
  if (!server) return [];
  const notices = [];
  if (server.disk_full) notices.push("The disk is full, so writes are refused. Free some space.");
  if (server.checkpoint_failed) notices.push("The last checkpoint failed, so the log keeps growing. The server's messages say why.");
  if (server.damaged_versions) {
    notices.push(`Damage was found in ${counted(server.damaged_versions, "snapshot version")}. Roll back, publish again, or restore a backup.`);
  }
  if (server.max_memory_bytes && server.memory_bytes > 0.9 * server.max_memory_bytes) {
    notices.push("The data takes over 90% of --max-memory. At the limit, writes that grow are refused.");
  }
  return notices;
}

/** @param {Server} server */
function showTotals(server) {
  const durable = server.durability !== "none";
  const age = server.checkpoint_age_seconds;
  const limit = server.max_memory_bytes;
  const totals = [
    ["Keys", server.keys === null ? "counting" : fullCount(server.keys), `across ${counted(server.dictionaries, "name")}`],
    ["Memory", byteSize(server.memory_bytes), limit ? `of ${byteSize(limit)}` : "no limit"],
    ["Connections", fullCount(server.connections), ""],
    ["Log", durable ? byteSize(server.log_bytes) : "none", `durability ${server.durability}`],
    ["Checkpoint", server.checkpoint_bytes ? byteSize(server.checkpoint_bytes) : "none", age === null ? "" : `${longTime(age)} ago`],
    ["Snapshot files", server.snapshot_bytes ? byteSize(server.snapshot_bytes) : "none", ""],
  ];
  fill(one("#totals"), totals.map(([name, value, remark]) =>
    element("div", "", element("dt", "", name), element("dd", "", value, element("small", "", remark)))));
}

/**
 * @param {string} id
 * @param {Sample[]} history
 * @param {Series[]} series
 * @param {(value: number) => string} label
 * @param {number} least What the vertical axis reaches in any case.
 */
function showOverTime(id, history, series, label, least) {
  const samples = history.filter((sample) => sample.age_seconds <= HISTORY_SECONDS);
  const highest = Math.max(least, ...series.flatMap(([, , value]) => samples.map((sample) => value(sample) ?? 0)));
  // A young server's few samples get the whole width.
  const span = 60 * Math.max(1, Math.ceil((samples[0]?.age_seconds ?? 0) / 60));
  /** @param {number} at */
  const ago = (at) => (at === span ? "now" : span === 60 ? `−${span - at}s` : `−${(span - at) / 60}m`);
  const pointed = samples.find((sample) => sample.age_seconds <= (pointedAge ?? -1));
  const shown = pointed ?? samples[samples.length - 1];
  fill(one(`#${id} .legend`), series.map(([name, colour, value]) => {
    const reading = shown ? value(shown) : null;
    return element("span", colour, `${name} `, element("b", "", reading === null ? "–" : label(reading)));
  }));

  const across = { end: span, step: span === 60 ? 15 : 60, label: ago };
  const plot = new Plot(svgOf(one(`#${id}`)), across, roundAxis(highest, label, label === byteSize));
  for (const [, colour, value] of [...series].reverse()) {
    plot.line(samples.map((sample) => [span - sample.age_seconds, value(sample)]), colour);
  }
  if (pointed) plot.guide(span - pointed.age_seconds);
  timePlots.set(id, plot);
}

/** @param {Server} server */
function showHistory({ history, max_memory_bytes: limit }) {
  showOverTime("throughput", history, [
    ["operations", "first", (sample) => sample.operations_per_second],
    ["calls", "second", (sample) => sample.calls_per_second],
    ["errors", "bad", (sample) => sample.errors_per_second || null],
  ], shortCount, 4);
  showOverTime("latency", history, [
    ["median", "first", (sample) => sample.p50_seconds],
    ["99th percentile", "second", (sample) => sample.p99_seconds],
  ], shortTime, 1e-4);
  /** @type {Series[]} */
  const memory = [
    ["data", "first", (sample) => sample.memory_bytes],
    ["resident", "second", (sample) => sample.resident_bytes],
  ];
  // A limit that is far off would flatten the other lines.
  if (limit && history.some((sample) => sample.memory_bytes > limit / 4)) memory.push(["limit", "bad", () => limit]);
  showOverTime("memory", history, memory, byteSize, 2 ** 20);
}

/** @param {Row} row */
function structureOf(row) {
  const { count, progress } = row;
  /** @type {(name: string, measured: number, predicted: number) => string} */
  const beside = (name, measured, predicted) => `${name} ${measured.toFixed(2)} (theory ${predicted.toFixed(2)})`;
  if (progress) return [`${progress.activity}: ${fullCount(progress.done)} of ${counted(progress.total, "key")}`];
  if ("version" in row) {
    const { version, index, index_bits_per_key: bits, file_bytes: bytes } = row;
    return [`version ${version}`, `${index} index, ${bits.toFixed(1)} bits per key`, `${byteSize(bytes)} file`];
  }
  if (count === 0) return ["empty"];
  if ("sets" in row) return [counted(row.sets, "set"), `the largest has ${fullCount(row.largest_set)}`];
  if ("mean_depth" in row) return [beside("mean depth", row.mean_depth, row.predicted_depth)];
  if (!("probes" in row)) return ["not measured yet"];
  const { probes } = row;
  return [
    `load ${row.load_factor.toFixed(2)}`,
    beside("hit", probes.hit, probes.predicted_hit),
    beside("miss", probes.miss, probes.predicted_miss),
  ];
}

/**
 * @param {Row[]} rows
 * @param {boolean} more
 */
function showRows(rows, more) {
  fill(one("#rows"), rows.map((row) => element("tr", "",
    element("td", "", row.name),
    element("td", "", row.engine),
    element("td", "number", fullCount(row.count)),
    element("td", "number", byteSize(row.memory_bytes)),
    // A line breaks between the parts, and not inside one.
    element("td", "", structureOf(row).map((part) => part.replaceAll(" ", "\u00a0")).join(" · ")))));
  one("#names").hidden = rows.length === 0;
  const none = filter.value ? "No name starts like that." : "There are none yet. Make one with: roost create NAME";
  const cut = `These are the first ${rows.length} by name. Type the start of a name to see others.`;
  one("#rest").textContent = rows.length === 0 ? none : more ? cut : "";
}

/**
 * @param {Element} figure
 * @param {[number, number, number][]} curve
 * @param {Row[]} rows
 */
function plotProbes(figure, curve, rows) {
  const points = rows.flatMap((row) => ("probes" in row ? [{ ...row, ...row.probes }] : []));
  const highest = Math.max(...[...curve.map(([, hit, miss]) => ({ hit, miss })), ...points].flatMap(({ hit, miss }) => [hit, miss]));
  const across = roundAxis(curve[curve.length - 1][0], (load) => (load ? threeDigits(load) : "load"));
  const plot = new Plot(svgOf(figure), across, roundAxis(highest * 1.1, threeDigits));
  plot.line(curve.map(([load, hit]) => [load, hit]), "first");
  plot.line(curve.map(([load, , miss]) => [load, miss]), "second");
  for (const { name, load_factor: load, hit, miss } of points) {
    plot.mark(load, miss, "second", `${name}: ${miss.toFixed(2)} per miss at load ${load.toFixed(2)}`);
    plot.mark(load, hit, "first", `${name}: ${hit.toFixed(2)} per hit at load ${load.toFixed(2)}`);
  }
  for (const { name, load_factor: load, hit, miss } of points) plot.name(load, Math.max(hit, miss), name);
}

/**
 * @param {Row[]} rows
 * @param {NonNullable<Status["curves"]>} curves
 */
function showTheory(rows, curves) {
  const engines = Object.keys(curves);
  one("#theory").hidden = engines.length === 0;
  const figures = engines.map((engine) => element("figure", "",
    element("figcaption", "",
      element("h3", "", engine, " ", element("small", "", engine === "cuckoo" ? "buckets read" : "entries examined")),
      element("p", "legend", element("span", "first", "● hit"), element("span", "second", "◆ miss"))),
    document.createElementNS("http://www.w3.org/2000/svg", "svg")));
  one("#engines").replaceChildren(...figures);
  engines.forEach((engine, n) => {
    svgOf(figures[n]).setAttribute("role", "img");
    svgOf(figures[n]).setAttribute("aria-label", `Probes of ${engine} by load. The table above has the figures.`);
    plotProbes(figures[n], curves[engine], rows.filter((row) => row.engine === engine));
  });
}

function draw() {
  if (!latest) return;
  const { version, scope, server, dictionaries, more, curves } = latest;
  const about = [`version ${version}`];
  if (server) about.push(`up ${longTime(server.uptime_ms / 1000)}`);
  if (scope) about.push(`this token sees names that start with ${scope}`);
  one("#about").textContent = about.join(" · ");
  one("#server").hidden = !server;
  one("#catalog").hidden = !dictionaries;
  if (server) {
    showTotals(server);
    showHistory(server);
  }
  showRows(dictionaries ?? [], more ?? false);
  showTheory(dictionaries ?? [], curves ?? {});
}

async function poll() {
  const mine = ++polls;
  const patience = new AbortController();
  const deadline = setTimeout(() => patience.abort(), PATIENCE_MS);
  clearTimeout(timer);
  try {
    // Not relative to the document, since fetch refuses an address that holds a password.
    const address = new URL("status.json", location.origin + location.pathname);
    if (filter.value) address.searchParams.set("prefix", filter.value);
    const response = await fetch(address.href, { signal: patience.signal });
    const text = await response.text();
    if (mine !== polls) return;
    if (response.ok) {
      latest = /** @type {Status} */ (JSON.parse(text));
      showState(latest.state, noticesOf(latest));
    } else {
      showState("refused", [text]);
      // Asking again would have the browser prompt for a token again and again.
      if (response.status === 401) return;
    }
  } catch {
    if (mine !== polls) return;
    showState("unreachable", ["The server does not answer. This is the last that it said."]);
  } finally {
    clearTimeout(deadline);
  }
  if (!document.hidden) timer = setTimeout(poll, POLL_MS);
  draw();
}

for (const id of ["throughput", "latency", "memory"]) {
  const svg = svgOf(one(`#${id}`));
  /** @param {number | undefined} age */
  const point = (age) => {
    pointedAge = age;
    if (latest?.server) showHistory(latest.server);
  };
  svg.addEventListener("pointerleave", () => point(undefined));
  svg.addEventListener("pointermove", (event) => {
    const plot = timePlots.get(id);
    const x = event.clientX - svg.getBoundingClientRect().left;
    if (plot) point((plot.across.end * (plot.right - x)) / (plot.right - plot.left));
  });
}
filter.addEventListener("input", poll);
document.addEventListener("visibilitychange", () => document.hidden || poll());
window.addEventListener("resize", draw);
poll();
