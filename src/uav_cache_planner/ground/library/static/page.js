// Names come from other people, so they reach the page only through textContent.
"use strict";

const IDLE_MS = 15000;
const FETCHING_MS = 700;
const byId = (id) => document.getElementById(id);
const pathOf = (id) => id.split("/").map(encodeURIComponent).join("/");
const nameOf = (id) => id.slice(id.lastIndexOf("/") + 1);
const folderOf = (id) => id.slice(0, Math.max(id.lastIndexOf("/"), 0));
const linkTo = (place) => `#${new URLSearchParams(place)}`;
const here = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
const element = (tag, properties) => Object.assign(document.createElement(tag), properties);

let texts = { en: {} };
let language = "en";
let node = {};
let rows = new Map(); // what is on the screen: each row's file and element
let listed = ""; // the address of the last list, which Back returns to
let staged = null; // the address of what the viewer shows
let turn = 0; // an answer to an earlier turn is dropped

// Words

function say(key, values = {}) {
  const text = texts[language][key] ?? texts.en[key] ?? key;
  return text.replace(/\{(\w+)\}/g, (_, name) => (typeof values[name] === "number" ? number(values[name]) : values[name]));
}

function number(value, options) {
  try {
    return new Intl.NumberFormat(language, options).format(value);
  } catch (error) {
    return String(value); // an old browser, or a language that it does not know
  }
}

function size(bytes) {
  const units = say("units").split(" ");
  while (bytes >= 999.5 && units.length > 1) {
    bytes /= 1000;
    units.shift();
  }
  return `${number(bytes, { maximumSignificantDigits: 3 })} ${units[0]}`;
}

function translate(root) {
  for (const part of root.querySelectorAll("[data-text]")) part.textContent = say(part.dataset.text);
  for (const part of root.querySelectorAll("[data-label]")) part.setAttribute("aria-label", say(part.dataset.label));
}

function speak(wanted) {
  language = wanted.flatMap((tag) => [tag, tag.split("-")[0]]).find((tag) => tag in texts) ?? "en";
  Object.assign(document.documentElement, { lang: language, dir: say("direction") });
  document.title = say("library");
  byId("language").value = language;
  byId("search").placeholder = say("search");
  translate(document);
}

// Rows

function canShow(file) {
  return file.kind === "zim" ? node.zim : file.kind !== "other";
}

function whereabouts(file) {
  const percent = number(Math.floor(100 * file.progress) / 100, { style: "percent" });
  if (file.kind === "folder") return say("folder_files", file);
  if (file.state === "here") return say("here");
  if (file.state === "fetching") return say("fetching", { percent });
  const place = file.state === "nearby" ? say("nearby", file) : say("absent");
  return file.progress > 0 ? `${place} · ${say("part_here", { percent })}` : place;
}

function fill(row) {
  const { file, item } = row;
  const part = (selector, shown) => Object.assign(item.querySelector(selector), { hidden: !shown });
  const folder = file.kind === "folder";
  const opens = folder ? file.site : canShow(file) && file.state === "here";
  const opening = linkTo({ open: file.site ?? file.id, ...(file.article && { article: file.article }) });
  const suffix = /\.(\w{1,4})$/.exec(file.id);
  const inFolder = !here().q && !here().list;
  part(".icon", true).textContent = folder || !suffix ? "" : suffix[1].toUpperCase();
  part(".icon", true).classList.toggle("folder", folder);
  part(".name", true).textContent = file.title || nameOf(file.id);
  part(".link", true).href = folder ? linkTo({ folder: file.id }) : opening;
  part(".path", !inFolder && (file.title || folderOf(file.id))).textContent = file.title ? file.id : folderOf(file.id);
  part(".passage", file.passage).textContent = file.passage ?? "";
  part("mark", file.new);
  part(".detail span", !file.article).textContent = `${size(file.size_bytes)} · ${whereabouts(file)}`;
  part("progress", file.state === "fetching").value = file.progress ?? 0;
  part(".problem", file.problem).textContent = file.problem ? say("not_fetched", { cause: say(file.problem) }) : "";
  part(".older", file.older_here).href = `files/${pathOf(file.id)}`;
  part(".open", opens).href = opening;
  part(".download", !opens && file.state === "here").href = `files/${pathOf(file.id)}`;
  part(".fetch", file.state === "nearby" || file.state === "absent").onclick = (event) => act(row, "POST", event);
  part(".cancel", file.state === "fetching").onclick = (event) => act(row, "DELETE", event);
}

async function act(row, method, event) {
  if (event) event.target.hidden = true; // A second tap would count as a second request.
  try {
    Object.assign(row.file, await ask(`api/files/${pathOf(row.file.id)}`, method));
  } catch (error) {
    showProblems([say("no_answer")]);
  }
  fill(row);
  if (here().open && row.file.state === "here") refresh();
}

function showRows(list, files) {
  const before = rows;
  rows = new Map();
  for (const file of files) {
    const key = JSON.stringify([list.id, file.id, file.article]);
    const row = before.get(key) ?? { item: byId("row").content.firstElementChild.cloneNode(true) };
    translate(row.item);
    fill(Object.assign(row, { file }));
    rows.set(key, row);
  }
  // Rows that stay in place keep a finger's press and the keyboard's focus.
  const items = [...rows.values()].map((row) => row.item);
  if (items.length !== list.children.length || items.some((item, n) => item !== list.children[n])) {
    list.textContent = "";
    list.append(...items);
  }
}

// Lists

function showProblems(problems) {
  byId("problems").hidden = problems.length === 0;
  byId("problems").textContent = problems.join("\n");
}

function showNode() {
  byId("node").textContent = node.node;
  byId("summary").textContent = node.files ? say("summary", node) : say("no_library");
  byId("new").textContent = say("new_files", node);
  showProblems(node.problems);
}

function showTrail(folder) {
  const names = folder ? folder.split("/") : [];
  const steps = names.map((name, n) => {
    const step = element("a", { href: linkTo({ folder: names.slice(0, n + 1).join("/") }) });
    step.append(element("bdi", { textContent: name }));
    return step;
  });
  byId("trail").textContent = "";
  if (folder) byId("trail").append(element("a", { href: "#", textContent: say("library") }), ...steps);
}

function listAddress(place) {
  const from = Number(place.from) || 0;
  if (place.q) return `api/search?${new URLSearchParams({ q: place.q, from })}`;
  return place.list ? `api/new?from=${from}` : `api/folder?${new URLSearchParams({ path: place.folder ?? "", from })}`;
}

function showList(place, list) {
  const from = Number(place.from) || 0;
  const last = from + list.rows.length;
  const link = (id, shown, to) => Object.assign(byId(id), { hidden: !shown, href: linkTo(to) });
  listed = location.hash || "#";
  if (document.activeElement !== byId("search")) byId("search").value = place.q ?? "";
  byId("all").classList.toggle("current", !place.list && !place.q);
  byId("new").classList.toggle("current", Boolean(place.list));
  showTrail(place.folder);
  showRows(byId("files"), list.rows);
  link("site", list.site, { open: list.site });
  link("previous", from > 0, { ...place, from: Math.max(from - (place.q ? 20 : 100), 0) });
  link("next", last < list.total, { ...place, from: last });
  byId("range").textContent = list.rows.length < list.total ? say("range", { first: from + 1, last, total: list.total }) : "";
  byId("note").textContent = list.indexing ? say("indexing") : list.total || !node.files ? "" : say("nothing");
}

// The viewer

async function sheetsOf(file) {
  const address = `api/pdf/${pathOf(file.id)}`;
  const { pages } = await ask(address);
  return Array.from({ length: pages }, (_, n) =>
    element("img", { className: "sheet", loading: "lazy", width: 1080, height: 1400, alt: number(n + 1), src: `${address}?page=${n + 1}` }),
  );
}

async function contentOf(file, src) {
  const cannot = () => element("p", { textContent: say("cannot_show") });
  const onerror = (event) => event.target.replaceWith(cannot());
  if (!canShow(file)) return [cannot()];
  if (file.kind === "picture") return [element("img", { src, alt: nameOf(file.id), onerror })];
  if (file.kind === "video" || file.kind === "audio") return [element(file.kind, { src, controls: true, playsInline: true, onerror })];
  if (file.kind === "pdf" && node.pdf) return sheetsOf(file).catch(() => [cannot()]);
  if (file.kind === "pdf" && !navigator.pdfViewerEnabled) return [cannot()];
  return [element("iframe", { src, title: nameOf(file.id), allowFullscreen: true })];
}

async function showFile(place, file) {
  const inside = file.kind === "zim" ? `/${pathOf(place.article ?? "")}` : "";
  const src = `view/${pathOf(file.id)}${inside}`;
  const framed = ["page", "zim"].includes(file.kind) && canShow(file);
  const ready = file.state === "here";
  byId("title").textContent = nameOf(file.id);
  byId("back").href = listed || linkTo({ folder: folderOf(file.id) });
  Object.assign(byId("alone"), { hidden: !ready || !framed, href: src });
  Object.assign(byId("save"), { hidden: !ready || framed, href: `files/${pathOf(file.id)}` });
  if (staged === src) return;
  byId("stage").textContent = "";
  if (!ready) return showRows(byId("stage").appendChild(element("ul")), [file]);
  staged = src;
  rows = new Map();
  const content = await contentOf(file, src);
  if (staged === src) byId("stage").append(...content);
}

// Keeping up

async function ask(address, method = "GET") {
  const response = await fetch(address, { method });
  if (!response.ok) throw Object.assign(new Error(response.statusText), { status: response.status });
  return response.json();
}

async function refresh() {
  const mine = ++turn;
  const place = here();
  try {
    const answers = await Promise.all([ask("api/node"), ask(place.open ? `api/files/${pathOf(place.open)}` : listAddress(place))]);
    if (mine !== turn) return;
    node = answers[0];
    showNode();
    byId("viewer").hidden = !place.open;
    byId("browser").hidden = Boolean(place.open);
    await (place.open ? showFile : showList)(place, answers[1]);
  } catch (error) {
    if (error.status === 404 && place.open) location.replace("#"); // The library no longer lists it.
    else showProblems([say("no_answer")]);
  }
}

async function followFetches() {
  const fetching = [...rows.values()].filter((row) => row.file.state === "fetching");
  if (!document.hidden) await Promise.all(fetching.map((row) => act(row, "GET")));
  setTimeout(followFetches, FETCHING_MS * Math.max(fetching.length, 1));
}

function remembered(chosen) {
  try {
    if (chosen) localStorage.language = chosen;
    return localStorage.language ?? "";
  } catch (error) {
    return chosen ?? ""; // Storage is switched off.
  }
}

async function start() {
  try {
    texts = await ask("texts.json");
  } catch (error) {
    return setTimeout(start, 3000);
  }
  for (const value of Object.keys(texts)) byId("language").append(element("option", { value, textContent: texts[value].language ?? value }));
  speak([new URLSearchParams(location.search).get("lang") ?? "", remembered(), ...navigator.languages]);
  byId("language").onchange = (event) => {
    speak([remembered(event.target.value)]);
    refresh();
  };
  let typing = 0;
  byId("search").oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(() => {
      const q = byId("search").value.trim();
      location[here().q ? "replace" : "assign"](linkTo(q ? { q } : {}));
    }, 250);
  };
  addEventListener("hashchange", () => {
    staged = null;
    byId("stage").textContent = "";
    refresh().then(() => scrollTo(0, 0));
  });
  document.onvisibilitychange = () => document.hidden || refresh();
  setInterval(() => document.hidden || staged || refresh(), IDLE_MS);
  refresh();
  followFetches();
}

start();
