// Times and lengths in words. A "wall" time is what the camera's own clock showed, counted like
// Unix time, so that it reads the same wherever the page is opened.

const DAY = 86400;
const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");
const iso = (wall) => new Date(Math.floor(wall) * 1000).toISOString();
const dayText = (wall) => iso(wall).slice(0, 10);
const timeText = (wall) => iso(wall).slice(11, 19);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function zoneText(offset) {
  if (offset === undefined) return "";
  const minutes = Math.abs(offset) / 60;
  const sign = offset < 0 ? "-" : "+";
  return offset ? ` ${sign}${twoDigits(minutes / 60)}:${twoDigits(minutes % 60)}` : " UTC";
}

function positionText(seconds) {
  const hours = Math.floor(seconds / 3600);
  const minutes = Math.floor((seconds % 3600) / 60);
  return `${hours ? `${hours}:${twoDigits(minutes)}` : minutes}:${twoDigits(seconds % 60)}`;
}

const lengthText = (seconds) => (seconds < 60 ? `${seconds.toFixed(1)} s` : positionText(seconds));

function whenText(event) {
  if (event.wall === undefined) return `At ${positionText(event.start)}`;
  return `${dayText(event.wall)} ${timeText(event.wall)}${zoneText(event.offset)}`;
}

// The filters go by these too, so that an event is not hidden by the value that it shows.
const shownSize = (event) => (event.size < 1 ? event.size : Math.round(event.size));
const shownLength = (event) => Number(event.length.toFixed(1));

function factsText(event) {
  const size = event.size < 1 ? "under 1" : shownSize(event);
  return [
    `Event ${event.number}${event.wall === undefined ? "" : ` at ${positionText(event.start)}`}`,
    counted(event.objects, "object"),
    event.source.width && `size ${size}%`,
    event.score !== undefined && `score ${event.score.toFixed(2)}`,
    event.places && event.places.slice(0, 4).join(", ") + (event.places.length > 4 ? "…" : ""),
    event.cutShort && "cut short",
  ].filter(Boolean).join(" · ");
}
