// A dropped board's copper, on which a click is a port and a dragged box is a region.

import { byId } from "./dom.js";

const SNAP_PIXELS = 16;
const DRAG_PIXELS = 8;
const svg = byId("artwork");
let survey = null;

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(svg.namespaceURI, tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.textContent = text;
  return made;
}

/** From the file's y to the screen's, which runs downwards; and back. */
const down = (y) => (survey.y_down ? y : -y);
const pixel = () => 1 / (svg.getScreenCTM()?.a || 1);

function placeOf({ clientX, clientY }) {
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM().inverse());
  return [x, down(y)].map((each) => Number(each.toFixed(3)));
}

export function show(latest) {
  survey = latest;
  if (!survey) return svg.replaceChildren();
  const [left, bottom, right, top] = survey.view;
  const box = [left, Math.min(down(bottom), down(top)), right - left, top - bottom];
  svg.setAttribute("viewBox", box.join(" "));
  const flipped = shape("g", { transform: `scale(1 ${down(1)})` });
  const circle = (className, [cx, cy], r) => shape("circle", { class: className, cx, cy, r });
  flipped.append(
    ...Object.entries(survey.paths).map(([name, d]) => shape("path", { class: name, d })),
    ...survey.holes.map((hole) => circle("hole", hole, hole[2] / 2)),
    ...survey.ends.map((end) => circle("end", end, 6 * pixel())),
  );
  svg.replaceChildren(flipped, shape("g", { id: "port-marks" }));
}

/** Each is [x, y], or nothing if it is not set. */
export function markPorts(ports) {
  const marks = ports.flatMap((port, index) => {
    if (!port) return [];
    const [x, y] = [port[0], down(port[1])];
    const label = { x, y: y + 4.5 * pixel(), "font-size": 13 * pixel() };
    return [shape("circle", { cx: x, cy: y, r: 10 * pixel() }), shape("text", label, index + 1)];
  });
  byId("port-marks")?.replaceChildren(...marks);
}

export function listen({ onPort, onRegion }) {
  const box = shape("rect", { class: "region" });
  let start = null;
  const moves = ({ clientX, clientY }) =>
    [clientX - start.clientX, clientY - start.clientY].map((each) => Math.abs(each) > DRAG_PIXELS);
  const dragged = (event) => moves(event).every(Boolean);

  svg.onpointerdown = (event) => {
    if (!survey || event.button) return;
    start = event;
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    if (!start || !dragged(event)) return box.remove();
    const [[x0, y0], [x1, y1]] = [placeOf(start), placeOf(event)];
    const corner = { x: Math.min(x0, x1), y: Math.min(down(y0), down(y1)) };
    const sizes = { ...corner, width: Math.abs(x1 - x0), height: Math.abs(y1 - y0) };
    Object.entries(sizes).forEach(([name, value]) => box.setAttribute(name, value));
    svg.append(box);
  };
  svg.onpointerup = svg.onpointercancel = (event) => {
    box.remove();
    if (start && event.type === "pointerup") {
      if (dragged(event)) onRegion([...placeOf(start), ...placeOf(event)]);
      else if (!moves(event).some(Boolean)) onPort(snapped(placeOf(event)));
    }
    start = null;
  };
}

function snapped(place) {
  const distance = (end) => Math.hypot(end[0] - place[0], end[1] - place[1]);
  const [nearest] = survey.ends.toSorted((one, other) => distance(one) - distance(other));
  return nearest && distance(nearest) < SNAP_PIXELS * pixel() ? nearest : place;
}
