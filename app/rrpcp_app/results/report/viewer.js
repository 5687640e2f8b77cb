// The dialog that plays an event's clip.

const SEEK_SECONDS = 5;

class Viewer {
  constructor() {
    this.dialog = byId("viewer");
    byId("previous").onclick = () => this.show(this.place - 1);
    byId("next").onclick = () => this.show(this.place + 1);
    byId("close").onclick = () => this.dialog.close();
    this.dialog.onclick = ({ target }) => target === this.dialog && this.dialog.close();
    // It is a step in the browser's history, so that Back closes it and stays on the page.
    this.dialog.onclose = () => {
      if (this.dialog.open) return;
      byId("stage").replaceChildren();
      if (history.state?.viewer) history.back();
    };
    addEventListener("popstate", () => history.state?.viewer || this.dialog.close());
    if (history.state?.viewer) history.replaceState(null, "");
    for (const kind of ["keydown", "keyup"]) addEventListener(kind, (press) => this.onKey(press), true);
  }

  // As in a player, whatever has the focus. Without a clip, the arrows go from event to event.
  onKey(press) {
    if (!this.dialog.open || press.ctrlKey || press.altKey || press.metaKey) return;
    const video = byId("stage").querySelector("video");
    const go = (step) => () => this.show(this.place + step);
    const seek = (step) => () => (video.currentTime += step * Math.min(SEEK_SECONDS, video.duration / 5 || 1));
    const arrow = video && !press.shiftKey ? seek : go;
    const action = {
      arrowleft: arrow(-1), arrowright: arrow(1), p: go(-1), n: go(1), pageup: go(-1), pagedown: go(1),
      " ": () => (video?.paused ? video.play().catch(() => {}) : video?.pause()),
    }[press.key.toLowerCase()];
    if (!action) return;
    press.preventDefault();
    press.stopPropagation();
    if (press.type === "keydown") action();
  }

  open(events, event) {
    this.events = events;
    this.show(events.indexOf(event));
    if (!history.state?.viewer) history.pushState({ viewer: true }, "");
    this.dialog.showModal();
  }

  show(place) {
    const event = this.events[place];
    if (!event) return;
    this.place = place;
    byId("previous").disabled = place === 0;
    byId("next").disabled = place === this.events.length - 1;
    byId("viewer-title").replaceChildren(`${whenText(event)} · `, element("bdi", "", event.source.name));
    const facts = `${lengthText(event.length)} · ${factsText(event)}`;
    const showPicture = (why) => {
      byId("stage").replaceChildren(pictureOf(event));
      byId("viewer-facts").textContent = `${facts}. ${why}`;
    };
    if (!event.clip) return showPicture("It has no clip: --clips makes them.");
    const video = Object.assign(element("video", ""), { controls: true, autoplay: true, playsInline: true });
    video.onerror = () => video.isConnected && showPicture("Its clip is gone, or this browser cannot play it.");
    video.src = linkTo(event, event.clip);
    byId("stage").replaceChildren(video);
    byId("viewer-facts").textContent = facts;
  }
}
