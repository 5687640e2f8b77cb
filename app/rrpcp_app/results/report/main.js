// Sorting and filtering. Cards are made a batch at a time, as they are scrolled to.

const BATCH = 200;
const RELOAD_SECONDS = 20;

const data = JSON.parse(byId("data").textContent);
const form = byId("filters");
const folded = (name) => name.normalize().toLowerCase().replaceAll("\\", "/");
const events = data.sources.flatMap((source, order) => {
  source.folded = folded(source.fullName ?? source.name);
  for (const event of source.events) {
    const size = (100 * event.box[2] * event.box[3]) / (source.width * source.height) || 0;
    Object.assign(event, { source, order, size });
  }
  return source.events;
});
const clocked = events.filter((event) => event.wall !== undefined);
const allHaveOffsets = clocked.every((event) => event.offset !== undefined);
const SORT_KEYS = {
  // Events without a time of day come last, in the order of their sources.
  time: (event) => (event.wall ?? 1e12) - (allHaveOffsets ? event.offset ?? 0 : 0),
  source: (event) => event.order,
  length: (event) => event.length,
  size: (event) => event.size,
  score: (event) => event.score ?? -1,
};

let matching = [];
const viewer = new Viewer();
const openEvent = (event) => viewer.open(matching, event);
const timeline = new Timeline(byId("timeline"), data.sources, {
  onEvent: openEvent,
  onSpan: (span) => {
    form.elements.span.value = span.map((place) => place.toFixed(2)).join("_");
    update();
  },
});

function spanOf(text) {
  const span = text.split("_").map(Number);
  return span[0] < span[1] ? span : null;
}

// Whether an event touches these hours of any day. They may run over midnight.
function isWithinHours(event, from, until) {
  const seconds = (text) => text.split(":").reduce((sum, part, n) => sum + part * 60 ** (2 - n), 0);
  const start = from ? seconds(from) : 0;
  const length = ((until ? seconds(until) + 60 : DAY) - start + DAY) % DAY || DAY;
  const since = (event.wall - start) % DAY;
  return since < length || since + event.length >= DAY;
}

// An event that lacks what a filter asks about is left out. These filters say how many that were.
const NEEDS = [
  { key: "wall", what: "time of day", isAsked: (choice) => choice.day || choice.from || choice.until },
  { key: "score", what: "score", isAsked: (choice) => choice.score > 0 },
];

function testsOf(choice, knownOnly = true) {
  const name = folded(choice.source.trim());
  const span = spanOf(choice.span);
  const known = (key, test) => (event) => (event[key] === undefined ? !knownOnly : test(event));
  return [
    name && ((event) => event.source.folded.includes(name)),
    choice.place && ((event) => event.places?.includes(choice.place)),
    choice.day && known("wall", (event) => event.day === choice.day),
    (choice.from || choice.until) && known("wall", (event) => isWithinHours(event, choice.from, choice.until)),
    choice.after && ((event) => event.start + event.length >= choice.after),
    choice.before && ((event) => event.start <= choice.before),
    choice.seconds && ((event) => shownLength(event) >= choice.seconds),
    choice.size && ((event) => shownSize(event) >= choice.size),
    choice.score > 0 && known("score", (event) => event.score >= choice.score),
    span && ((event) => event.place <= span[1] && event.place + event.length >= span[0]),
  ].filter(Boolean);
}

function leftOutText(choice) {
  const tests = testsOf(choice, false);
  const sentences = NEEDS.filter((need) => need.isAsked(choice)).map(({ key, what }) => {
    const count = events.filter((event) => event[key] === undefined && tests.every((test) => test(event))).length;
    return count ? `Left out for having no ${what}: ${counted(count, "event")}.` : "";
  });
  return sentences.join(" ").trim();
}

function update() {
  const choice = Object.fromEntries(new FormData(form));
  const tests = testsOf(choice);
  const sort = choice.sort ?? "time";
  const key = SORT_KEYS[sort.replace("-", "")];
  matching = events.filter((event) => tests.every((test) => test(event)));
  matching.sort((one, other) => key(one) - key(other));
  if (sort.startsWith("-")) matching.reverse();
  const total = counted(events.length, "event");
  byId("count").textContent = tests.length ? `${matching.length.toLocaleString("en")} of ${total}` : total;
  byId("left-out").textContent = leftOutText(choice);
  byId("clear").hidden = !tests.length;
  byId("cards").replaceChildren();
  showMore();
  timeline.show(matching, spanOf(choice.span));
  remember(choice);
}

function showMore() {
  const cards = byId("cards");
  const next = matching.slice(cards.childElementCount, cards.childElementCount + BATCH);
  cards.append(...next.map((event) => cardOf(event, openEvent)));
  byId("more").hidden = cards.childElementCount === matching.length;
}

// The choices are kept in the address, so that they survive a reload and can be sent as a link.
let remembered = null;

function remember(choice) {
  const made = Object.entries(choice).filter(([name, value]) => value && `${name}=${value}` !== "sort=time");
  const hash = String(new URLSearchParams(made));
  if (hash !== location.hash.slice(1)) location.replace(`#${hash || "all"}`);
  remembered = hash && `#${hash}`;
}

function followAddress() {
  if (location.hash.replace(/^#all$/, "") === remembered) return;
  const asked = new URLSearchParams(location.hash.slice(1));
  for (const field of form.elements) field.value = asked.get(field.name) ?? "";
  form.elements.sort.value ||= "time";
  update();
}

function setUpFilters() {
  for (const event of clocked) event.day = dayText(event.wall);
  const days = [...new Set(clocked.map((event) => event.day))].sort();
  for (const day of days) form.elements.day.add(new Option(day));
  const names = new Set(events.map((event) => event.source.name));
  for (const name of [...names].slice(0, 1000)) byId("names").append(new Option("", name));
  const places = [...new Set(events.flatMap((event) => event.places ?? []))];
  for (const place of places) form.elements.place.add(new Option(place, place));
  const scores = events.some((event) => event.score !== undefined);
  const has = { days: days.length > 1, clocks: clocked.length, positions: clocked.length < events.length, scores };
  has.places = places.length;
  for (const label of form.querySelectorAll("[data-needs]")) label.hidden = !has[label.dataset.needs];
  byId("choices").open = matchMedia("(min-width: 601px)").matches;
  addEventListener("hashchange", followAddress);
  form.oninput = update;
  form.onsubmit = (submission) => submission.preventDefault();
  byId("clear").onclick = () => {
    for (const field of form.elements) if (field.name !== "sort") field.value = "";
    update();
  };
}

// While the run goes on, a page that nobody is using shows its newest results.
function reloadWhenIdle() {
  let lastUse = Date.now();
  for (const kind of ["pointermove", "pointerdown", "keydown", "scroll"]) {
    addEventListener(kind, () => (lastUse = Date.now()), { passive: true });
  }
  setInterval(() => {
    const isIdle = Date.now() - lastUse > 1000 * RELOAD_SECONDS;
    if (isIdle && !viewer.dialog.open && !document.hidden && scrollY === 0) location.reload();
  }, 1000);
}

const axis = timeline.byClock || timeline.sources.length < 2 ? "" : "The sources are laid end to end, each from its own start. ";
const blind = timeline.sources.some((source) => source.blind) ? " In the amber stretches nothing could be seen." : "";
byId("hint").textContent = `${axis}Click a mark to see its event, or drag to choose a stretch.${blind}`;
byId("overview").hidden = !timeline.sources.length;
byId("choices").hidden = byId("tally").hidden = !events.length;
byId("more").onclick = showMore;
new IntersectionObserver((seen) => seen.at(-1).isIntersecting && showMore(), { rootMargin: "800px" })
  .observe(byId("more"));
setUpFilters();
followAddress();
if (data.running) reloadWhenIdle();
