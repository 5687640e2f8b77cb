// An event's card. All text goes in as text, never as markup.

const PATH_COLOURS = ["#ffd23f", "#4fd6ff", "#ff7ab8", "#7dff8a", "#ff9a4d", "#c9a2ff"];
const byId = (id) => document.getElementById(id);
const linkTo = (event, file) => `./${event.source.folder}/${file}`;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function shape(tag, attributes) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// The best moment, with each object's path and a dot where that ends.
function pictureOf(event) {
  const picture = element("span", "picture");
  if (event.picture) {
    const image = Object.assign(element("img", ""), { loading: "lazy", alt: "" });
    image.onerror = () => image.remove();
    image.src = linkTo(event, event.picture);
    picture.append(image);
  }
  const { width, height } = event.source;
  if (!width || !height) return picture;
  const drawing = shape("svg", { viewBox: `0 0 ${width} ${height}`, "aria-hidden": true });
  if (!event.picture) {
    const [x, y, across, down] = event.box;
    drawing.append(shape("rect", { x, y, width: across, height: down }));
  }
  (event.paths ?? []).forEach((points, n) => {
    const stroke = PATH_COLOURS[n % PATH_COLOURS.length];
    const end = points.split(" ").pop();
    drawing.append(
      shape("polyline", { points, class: "edge" }),
      shape("polyline", { points, stroke, class: "path" }),
      shape("polyline", { points: `${end} ${end}`, stroke, class: "end" }),
    );
  });
  picture.append(drawing);
  return picture;
}

function cardOf(event, onOpen) {
  const picture = pictureOf(event);
  picture.append(element("span", event.clip ? "badge plays" : "badge", lengthText(event.length)));
  const card = element(
    "button", "card", picture,
    element("span", "when", whenText(event)),
    element("span", "name", element("bdi", "", event.source.name)),
    element("span", "quiet", factsText(event)),
  );
  card.onclick = () => onOpen(event);
  return card;
}
