// Draws the page of a run. Whatever comes from a case reaches the document as a text node, and never as markup.

/**
 * @typedef {{outcome: number, causes?: string[], effect?: string, change?: string}} Cell
 * @typedef {{name: string, title: string, group: string, cells: (Cell | null)[]}} Row
 * @typedef {{columns: string[], outcomes: {name: string, tone: string}[], cases: Row[]}} Index
 * @typedef {{when: string, what: string, line?: number, parts?: boolean}} Moment
 * @typedef {{facts: [string, string][], diff: string, timelines: {rc: Moment[], mode: Moment[]} | null}} Story
 * @typedef {{source: string, command: [string, string], results: (Story | null)[]}} Details
 * @typedef {Record<string, string>} Filters
 */

/** The list grows by this many cases as it is scrolled, so that its length costs nothing. */
const BATCH = 100;
const SERIES = 6;

/** @param {string} id */
const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Index} */
const { columns, outcomes, cases } = JSON.parse(byId("index").textContent ?? "");
const form = /** @type {HTMLFormElement} */ (byId("filters"));
const controls = /** @type {HTMLInputElement[]} */ ([...form.elements]);
const list = byId("list");

/** @type {Details[] | undefined} */
let details;
/** The numbers of the cases that pass the filters. @type {number[]} */
let found = [];
/** The chosen case, as a place in `found`, and the chosen column. */
const chosen = { place: 0, column: 0 };

/**
 * @param {string} tag
 * @param {Record<string, string>} attributes
 * @param {...(Node | string)} children
 */
function element(tag, attributes, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

/**
 * @param {Record<string, string>} attributes
 * @param {() => void} action
 * @param {...(Node | string)} children
 */
function button(attributes, action, ...children) {
  const made = element("button", { type: "button", ...attributes }, ...children);
  made.addEventListener("click", action);
  return made;
}

/** @param {Cell | null} cell */
const isBad = (cell) => cell !== null && outcomes[cell.outcome].tone === "bad";

/** @param {Cell} cell */
function tagOf(cell) {
  const { name, tone } = outcomes[cell.outcome];
  return element("span", { class: `tag ${tone}` }, cell.change ? `${name} (${cell.change})` : name);
}

// The overview.

function drawMatrix() {
  /** @type {Map<string, Row[]>} */
  const groups = new Map();
  for (const row of cases) groups.get(row.group)?.push(row) ?? groups.set(row.group, [row]);
  const lines = [["", cases], ...groups].map((entry) => {
    const [group, rows] = /** @type {[string, Row[]]} */ (entry);
    const counts = columns.map((_, column) => rows.filter((row) => isBad(row.cells[column])).length);
    return { group, size: rows.length, counts, worst: Math.max(...counts) };
  });
  lines.sort((left, right) => right.worst - left.worst);
  const body = lines.map(({ group, size, counts }) => {
    const cells = counts.map((count, column) => {
      const [mode, heat] = [columns[column], count && 8 + 50 * Math.sqrt(count / size)];
      const attributes = { style: `--heat: ${heat}%`, "aria-label": `${group || "all"}, ${mode}: ${count} of ${size}` };
      const show = () => setFilters({ group, mode });
      return element("td", {}, count ? button(attributes, show, `${count}`) : element("span", { class: "none" }, "0"));
    });
    const heading = element("th", { scope: "row" }, group || "all");
    return element("tr", {}, heading, element("td", {}, element("span", { class: "none" }, `${size}`)), ...cells);
  });
  const headings = ["group", "cases", ...columns].map((name) => element("th", { scope: "col" }, name));
  byId("matrix").append(element("thead", {}, element("tr", {}, ...headings)), element("tbody", {}, ...body));
}

function drawChart() {
  const counts = outcomes.map(() => columns.map(() => 0));
  for (const row of cases) row.cells.forEach((cell, column) => cell && counts[cell.outcome][column]++);
  const isTriage = form.elements.namedItem("effect") !== null;
  const bars = outcomes
    .map((outcome, number) => ({ ...outcome, parts: counts[number], sum: counts[number].reduce((a, b) => a + b) }))
    .filter(({ name, tone }) => tone === "bad" || name === "flaky" || (tone === "aside" && !isTriage))
    .sort((left, right) => right.sum - left.sum);
  /** @param {number} column */
  const colour = (column) => `--colour: var(--series-${column % SERIES})`;
  const keys = columns.map((mode, column) => element("li", { style: colour(column) }, mode));
  const rows = bars.map(({ name, parts, sum }) => {
    const pieces = parts.flatMap((count, column) => {
      const style = `${colour(column)}; width: ${(100 * count) / bars[0].sum}%`;
      return count ? [element("i", { style, title: `${columns[column]}: ${count}` })] : [];
    });
    const bar = element("span", { class: "bars" }, ...pieces, element("b", {}, `${sum}`));
    return button({}, () => setFilters({ outcome: name }), element("span", {}, name), bar);
  });
  byId("chart").append(...(rows.length ? [element("ul", { class: "legend" }, ...keys), ...rows] : ["There are none."]));
}

// The list.

/** @returns {Filters} */
const currentFilters = () => Object.fromEntries(controls.map((control) => [control.name, control.value]));

/** Sets these filters, and clears the others. @param {Filters} filters */
function setFilters(filters) {
  for (const control of controls) control.value = filters[control.name] ?? "";
  applyFilters(filters.case);
}

/**
 * The first column in which a case passes the filters, or -1.
 * @param {Row} row
 * @param {Filters} filters
 */
function matchingColumn(row, { search, mode, outcome, effect, change }) {
  const isShown = (/** @type {Cell | null} */ cell, /** @type {number} */ column) =>
    cell !== null &&
    (!mode || columns[column] === mode) &&
    (!effect || cell.effect === effect) &&
    (!change || cell.change === change) &&
    (!outcome || outcome === "everything" || outcomes[cell.outcome].name === outcome);
  const needsLook = (/** @type {Cell | null} */ cell) =>
    isBad(cell) || Boolean(cell?.change) || (cell !== null && outcomes[cell.outcome].name === "flaky");
  const first = row.cells.findIndex((cell, column) => isShown(cell, column) && needsLook(cell));
  // One who searches for a case wants it found, whatever became of it.
  return first < 0 && (outcome || search) ? row.cells.findIndex(isShown) : first;
}

/** @param {string} [wanted] The name of the case to choose, if it is among those found. */
function applyFilters(wanted) {
  const filters = currentFilters();
  const words = filters.search.toLowerCase().split(/\s+/).filter(Boolean);
  const hasWords = (/** @type {Row} */ row) => {
    const text = `${row.name} ${row.title} ${row.cells.map((cell) => cell?.causes)}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  found = [...cases.keys()].filter((number) => {
    const row = cases[number];
    return (!filters.group || row.group === filters.group) && matchingColumn(row, filters) >= 0 && (!words.length || hasWords(row));
  });
  byId("count").textContent = `${found.length} of ${cases.length} cases`;
  list.replaceChildren();
  choose(Math.max(0, found.findIndex((number) => cases[number].name === wanted)));
}

/** @param {number} length */
function extendList(length) {
  for (let place = list.children.length; place < Math.min(length, found.length); place++) {
    const row = cases[found[place]];
    const cells = row.cells.filter((cell) => cell !== null);
    const notable = cells.filter((cell) => outcomes[cell.outcome].tone !== "good" || cell.change);
    const tags = new Map((notable.length ? notable : cells).map(tagOf).map((tag) => [tag.textContent, tag]));
    const summary = element("p", { class: "faint" }, ...tags.values(), row.title);
    const item = element("li", { role: "option", id: `case-${place}`, "aria-selected": "false" }, row.name, summary);
    item.addEventListener("click", () => choose(place));
    list.append(item);
  }
}

/** @param {number} place */
function choose(place) {
  list.children[chosen.place]?.setAttribute("aria-selected", "false");
  chosen.place = Math.max(0, Math.min(place, found.length - 1));
  extendList(chosen.place + BATCH);
  const [item, filters] = [list.children[chosen.place], currentFilters()];
  if (item instanceof HTMLElement) {
    item.setAttribute("aria-selected", "true");
    list.setAttribute("aria-activedescendant", item.id);
    scrollWithin(list, item);
    chosen.column = matchingColumn(cases[found[chosen.place]], filters);
    filters.case = cases[found[chosen.place]].name;
    drawCase();
  } else {
    list.removeAttribute("aria-activedescendant");
    byId("case").replaceChildren("No case passes these filters.");
  }
  history.replaceState(null, "", `#${new URLSearchParams(Object.entries(filters).filter(([, value]) => value))}`);
}

/**
 * Brings `inner` into view without moving the page.
 * @param {Element} outer
 * @param {Element} inner
 */
function scrollWithin(outer, inner) {
  const [frame, box] = [outer.getBoundingClientRect(), inner.getBoundingClientRect()];
  outer.scrollTop += Math.min(0, box.top - frame.top) || Math.max(0, box.bottom + box.height - frame.bottom);
}

// The chosen case.

/** @param {number} column */
function chooseColumn(column) {
  if (!found.length || !cases[found[chosen.place]].cells[column]) return;
  const hadFocus = document.activeElement?.matches(".tabs button");
  chosen.column = column;
  drawCase();
  const tab = document.querySelector(".tabs [aria-pressed=true]");
  if (hadFocus && tab instanceof HTMLElement) tab.focus();
}

function drawCase() {
  details ??= /** @type {Details[]} */ (JSON.parse(byId("details").textContent ?? ""));
  const [row, { source, command, results }] = [cases[found[chosen.place]], details[found[chosen.place]]];
  const [mode, cell, story] = [columns[chosen.column], row.cells[chosen.column], results[chosen.column]];
  const tabs = row.cells.flatMap((cell, column) => {
    const attributes = { "aria-pressed": `${column === chosen.column}` };
    return cell ? [button(attributes, () => chooseColumn(column), columns[column], tagOf(cell))] : [];
  });
  const effect = cell?.effect === "cosmetic" ? "only printed IDs or counts change" : "it changes behaviour";
  /** @type {[string, string | Node][]} */
  const facts = [
    ...(cell?.causes ? [/** @type {[string, string]} */ (["Causes", `${cell.causes.join(", ")}: ${effect}`])] : []),
    ...(story?.facts ?? []),
    ["To reproduce", element("code", {}, `${command[0]} --gc ${mode.replace("/", " --cow ")} ${command[1]}`)],
  ];
  const view = byId("case");
  view.replaceChildren(
    element("h2", {}, row.name),
    element("p", { class: "faint" }, row.title),
    element("div", { class: "tabs" }, ...tabs),
    element("dl", {}, ...facts.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)])),
  );
  if (story?.diff) view.append(element("h3", {}, "Output"), diffTable(story.diff, mode));
  const { rc = [], mode: other = [] } = story?.timelines ?? {};
  if (story?.timelines) {
    view.append(element("h3", {}, "Events"), element("div", { class: "sides" }, timeline("rc", rc), timeline(mode, other)));
  }
  const marked = [...rc, ...other].filter((moment) => moment.parts).map((moment) => moment.line);
  if (source) view.append(element("h3", {}, "Source"), listing(source, marked));
  for (const box of view.querySelectorAll(".lines")) {
    const mark = box.querySelector("tr.aside");
    if (mark) scrollWithin(box, mark);
  }
}

/**
 * A table that scrolls by itself, also by keyboard.
 * @param {string} label
 * @param {string[]} headings Each stands over a margin and a text.
 * @param {HTMLElement[]} rows
 */
function lines(label, headings, rows) {
  const table = element("table", {}, element("tr", {}, ...headings.map((it) => element("th", { colspan: "2" }, it))));
  for (const row of rows) table.append(row);
  return element("div", { class: "lines", role: "group", "aria-label": label, tabindex: "0" }, table);
}

/**
 * @param {string} margin
 * @param {string} text
 */
const numbered = (margin, text, style = "") => [element("td", { class: "margin" }, margin), element("td", { class: style }, text)];

/**
 * Sets the two sides of a diff, whose lines are `NNN- expected`, `NNN+ actual` or indented, beside each other.
 * @param {string} diff
 * @param {string} mode
 */
function diffTable(diff, mode) {
  /** @type {HTMLElement[][]} */ const left = [];
  /** @type {HTMLElement[][]} */ const right = [];
  const level = () => {
    while (left.length !== right.length) (left.length < right.length ? left : right).push(numbered("", "", "half"));
  };
  for (const line of diff.replace(/\n$/, "").split("\n")) {
    const [, number, sign, text] = /^(\d+)([-+]) (.*)$/s.exec(line) ?? [];
    if (sign) {
      (sign === "-" ? left : right).push(numbered(`${Number(number)} ${sign}`, text, sign === "-" ? "half good" : "half bad"));
    } else {
      level();
      for (const side of [left, right]) side.push(numbered("", line.slice(5), "half"));
    }
  }
  level();
  return lines("output", ["expected", `under ${mode}`], left.map((cells, row) => element("tr", {}, ...cells, ...right[row])));
}

/**
 * @param {string} mode
 * @param {Moment[]} moments
 */
function timeline(mode, moments) {
  const rows = moments.map(({ when, what, line, parts }) => {
    const margin = when === "at shutdown" ? "end" : when ? `${line ?? "·"}` : "⋮";
    const text = when.includes(" of ") ? `${what} ${when}` : what;
    return element("tr", { class: parts ? "aside" : "", title: when }, ...numbered(margin, text));
  });
  return lines(`events under ${mode}`, [`line by line under ${mode}`], rows);
}

/**
 * @param {string} source
 * @param {(number | undefined)[]} marked
 */
function listing(source, marked) {
  const rows = source.trimEnd().split("\n").map((text, index) =>
    element("tr", { class: marked.includes(index + 1) ? "aside" : "" }, ...numbered(`${index + 1}`, text)));
  return lines("source", [], rows);
}

// The keyboard.

/** @param {KeyboardEvent} event */
function actionFor({ key, target }) {
  /** @type {Record<string, () => void>} */
  const anywhere = {
    "/": () => controls[0].focus(),
    j: () => choose(chosen.place + 1),
    k: () => choose(chosen.place - 1),
    h: () => chooseColumn(chosen.column - 1),
    l: () => chooseColumn(chosen.column + 1),
    Escape: () => list.focus(),
  };
  /** @type {Record<string, () => void>} */
  const inList = {
    ArrowDown: anywhere.j,
    ArrowUp: anywhere.k,
    ArrowLeft: anywhere.h,
    ArrowRight: anywhere.l,
    PageDown: () => choose(chosen.place + 10),
    PageUp: () => choose(chosen.place - 10),
    Home: () => choose(0),
    End: () => choose(found.length - 1),
    Enter: () => byId("case").focus(),
  };
  if (target instanceof HTMLInputElement) return ["Enter", "ArrowDown"].includes(key) ? anywhere.Escape : undefined;
  if (target instanceof HTMLSelectElement) return undefined;
  return anywhere[key] ?? (target === list ? inList[key] : undefined);
}

document.addEventListener("keydown", (event) => {
  const action = event.ctrlKey || event.metaKey || event.altKey ? undefined : actionFor(event);
  if (action) {
    event.preventDefault();
    action();
  }
});

/** The address holds the filters and the case, so that a view can be linked to. */
const followAddress = () => setFilters(Object.fromEntries(new URLSearchParams(location.hash.slice(1))));

form.addEventListener("input", () => applyFilters());
form.addEventListener("submit", (event) => event.preventDefault());
window.addEventListener("hashchange", followAddress);
list.addEventListener("scroll", () => {
  if (list.scrollTop + 2 * list.clientHeight > list.scrollHeight) extendList(list.children.length + BATCH);
});
drawMatrix();
drawChart();
followAddress();
if (!found.length && !location.hash.slice(1)) setFilters({ outcome: "everything" });
performance.mark("ready");
