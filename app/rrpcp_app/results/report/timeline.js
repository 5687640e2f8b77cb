// The timeline: by the time of day if every source has one, and else the sources end to end.

const MAX_LANES = 8;
const LABEL_HEIGHT = 18, AXIS_HEIGHT = 20, LANE_GAP = 6;
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600,
  43200, DAY, 2 * DAY, 7 * DAY, 14 * DAY, 28 * DAY, 91 * DAY, 364 * DAY];

class Timeline {
  // Gives each source its `from`, `to` and `lane`, and each event its `place` on the axis.
  constructor(canvas, sources, { onEvent, onSpan }) {
    this.canvas = canvas;
    this.sources = sources.filter((source) => source.seconds || source.events.length);
    this.byClock = this.sources.every((source) => source.wall !== undefined);
    this.layOut();
    this.lanes = this.chooseLanes();
    this.barHeight = this.lanes.length > 2 ? 18 : 34;
    this.pitch = LABEL_HEIGHT + this.barHeight + LANE_GAP;
    this.shown = [];
    this.view = this.whole;
    this.listen(onEvent, onSpan);
    new ResizeObserver(() => this.draw()).observe(canvas.parentElement);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  layOut() {
    let first = Infinity, last = -Infinity, next = 0;
    for (const source of this.sources) {
      source.from = this.byClock ? source.wall : next;
      source.to = source.from + source.seconds;
      for (const event of source.events) {
        event.place = (this.byClock ? event.wall : undefined) ?? source.from + event.start;
        source.to = Math.max(source.to, event.place + event.length);
        first = Math.min(first, event.place);
      }
      next = source.to;
      first = Math.min(first, source.from);
      last = Math.max(last, source.to);
    }
    this.whole = this.sources.length ? [first, Math.max(last, first + 1)] : [0, 1];
  }

  // A lane for each source, or else for each folder, if there are few enough.
  chooseLanes() {
    const folder = (source) => source.name.replace(/[^/\\]*$/, "");
    const ways = this.byClock ? [(source) => source.name, folder] : [];
    const label = ways.find((way) => new Set(this.sources.map(way)).size <= MAX_LANES) ?? (() => "");
    const lanes = [...new Set(this.sources.map(label))];
    for (const source of this.sources) source.lane = lanes.indexOf(label(source));
    return lanes;
  }

  show(events, span) {
    this.shown = events;
    this.view = span ?? this.whole;
    this.draw();
  }

  x(place) {
    return ((place - this.view[0]) / (this.view[1] - this.view[0])) * this.width;
  }

  placeAt(x) {
    const share = Math.min(Math.max(x / this.width, 0), 1);
    return this.view[0] + share * (this.view[1] - this.view[0]);
  }

  draw(selection) {
    const height = this.lanes.length * this.pitch + AXIS_HEIGHT;
    this.width = this.canvas.clientWidth;
    this.canvas.style.height = `${height}px`;
    this.canvas.width = this.width * devicePixelRatio;
    this.canvas.height = height * devicePixelRatio;
    const pen = this.canvas.getContext("2d");
    const style = getComputedStyle(this.canvas);
    const use = (colour) => (pen.fillStyle = style.getPropertyValue(`--${colour}`));
    const bar = (lane, from, to, least) => {
      const left = Math.max(this.x(from), -least), right = Math.min(this.x(to), this.width);
      if (right < left) return;
      const top = lane * this.pitch + LABEL_HEIGHT;
      pen.fillRect(Math.min(left, this.width - least), top, Math.max(right - left, least), this.barHeight);
    };
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "12px system-ui, sans-serif";
    ["band", "other-band"].forEach((colour, parity) => {
      use(colour);
      this.sources.forEach((source, n) => n % 2 === parity && bar(source.lane, source.from, source.to, 1));
    });
    use("failure");
    for (const source of this.byClock ? this.sources : []) {
      for (const [from, to] of source.outages ?? []) bar(source.lane, from, to ?? source.to, 2);
    }
    use("warning");
    for (const source of this.sources) {
      for (const [from, to] of source.blind ?? []) bar(source.lane, source.from + from, source.from + to, 2);
    }
    const mark = (event) => bar(event.source.lane, event.place, event.place + event.length, 2);
    use("faded");
    for (const source of this.sources) source.events.forEach(mark);
    use("mark");
    this.shown.forEach(mark);
    if (selection) {
      pen.globalAlpha = 0.25;
      pen.fillRect(selection[0], 0, selection[1] - selection[0], height - AXIS_HEIGHT);
      pen.globalAlpha = 1;
    }
    use("quiet");
    this.drawNames(pen);
    this.drawAxis(pen, height - AXIS_HEIGHT - LANE_GAP);
  }

  drawNames(pen) {
    if (this.byClock) {
      this.lanes.forEach((name, lane) => pen.fillText(name, 0, lane * this.pitch + 12));
      return;
    }
    for (const source of this.sources) {
      const left = Math.max(this.x(source.from), 0);
      const room = Math.min(this.x(source.to), this.width) - left - 8;
      if (room < 32) continue;
      let name = source.name.slice(-200);
      while (name.length > 2 && pen.measureText(name).width > room) name = `…${name.slice(2)}`;
      pen.fillText(name, left, 12);
    }
  }

  // Laid end to end, each source counts from its own start, as its events do.
  ticks() {
    const [from, to] = this.view;
    const least = ((to - from) * (this.byClock ? 80 : 56)) / this.width;
    const step = TICK_STEPS.find((seconds) => seconds >= least) ?? least;
    const isWide = (source) => this.x(source.to) - this.x(source.from) >= 40;
    const stretches = this.byClock ? [{ from: 0, to }] : this.sources.filter(isWide);
    return stretches.flatMap((stretch) => {
      const ticks = [], end = Math.min(to, stretch.to) - stretch.from;
      for (let time = Math.ceil(Math.max(from - stretch.from, 0) / step) * step; time < end; time += step) {
        ticks.push({ x: this.x(stretch.from + time), time, step, limit: this.x(stretch.from + end) });
      }
      return ticks;
    });
  }

  // A label stands right of its tick. One that has no room there is left out, and never moved.
  drawAxis(pen, top) {
    let free = 0, lastDay = "";
    this.labels = [];
    for (const { x, time, step, limit } of this.ticks()) {
      let text = positionText(time);
      if (this.byClock) {
        const day = dayText(time), ofDay = timeText(time).slice(0, step < 60 ? 8 : 5);
        text = step >= DAY ? day : day === lastDay ? ofDay : `${day} ${ofDay}`;
      }
      const right = x + 4 + pen.measureText(text).width;
      const fits = x >= free && right <= limit;
      pen.fillRect(x, top, 1, fits ? 20 : 5);
      if (!fits) continue;
      pen.fillText(text, x + 4, top + 18);
      this.labels.push({ x, text });
      free = right + 2;
      lastDay = this.byClock && dayText(time);
    }
  }

  eventAt({ offsetX, offsetY }) {
    const lane = Math.floor(offsetY / this.pitch);
    let nearest, least = 8;
    for (const event of this.shown) {
      const distance = Math.max(this.x(event.place) - offsetX, offsetX - this.x(event.place + event.length), 0);
      if (event.source.lane === lane && distance < least) [nearest, least] = [event, distance];
    }
    return nearest;
  }

  listen(onEvent, onSpan) {
    const canvas = this.canvas;
    let start = null;
    const dragged = ({ offsetX }) =>
      start !== null && Math.abs(offsetX - start) > 6 && [start, offsetX].sort((a, b) => a - b);
    canvas.onpointerdown = (pointer) => {
      if (pointer.button !== 0) return;
      start = pointer.offsetX;
      canvas.setPointerCapture(pointer.pointerId);
    };
    canvas.onpointermove = (pointer) => {
      if (start !== null) return this.draw(dragged(pointer));
      const event = this.eventAt(pointer);
      canvas.style.cursor = event ? "pointer" : "";
      canvas.title = event ? `${event.source.name}\n${whenText(event)}, ${lengthText(event.length)}` : "";
    };
    canvas.onpointercancel = () => {
      start = null;
      this.draw();
    };
    // On a click, not on the release: a finger's click would land on the viewer that had opened.
    let wasDrag = false;
    canvas.onpointerup = (pointer) => {
      const selection = dragged(pointer);
      [start, wasDrag] = [null, Boolean(selection)];
      if (!selection) return;
      const [from, to] = selection.map((x) => this.placeAt(x));
      onSpan([from, Math.max(to, from + 2)]);
    };
    canvas.onclick = (pointer) => {
      const event = !wasDrag && this.eventAt(pointer);
      if (event) onEvent(event);
    };
  }
}
