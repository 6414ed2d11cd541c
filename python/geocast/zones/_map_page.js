// SPDX-License-Identifier: GPL-3.0-or-later
// Places are [east, north] in metres, and pixels [x, y] from the top left of the canvas.
"use strict";

const INK = "#222";
const SCALES = [1e-3, 1e4]; // Pixels a metre.
const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);
const canvas = element("map");
const pen = canvas.getContext("2d");
const view = { centre: [0, 0], scale: 1 };
const middle = () => [canvas.clientWidth / 2, canvas.clientHeight / 2];

function toPixel([east, north]) {
  const [x, y] = middle();
  return [x + (east - view.centre[0]) * view.scale, y - (north - view.centre[1]) * view.scale];
}

function toPlace([x, y]) {
  const [x0, y0] = middle();
  return [view.centre[0] + (x - x0) / view.scale, view.centre[1] - (y - y0) / view.scale];
}

// A place is inside if a ray eastwards from it crosses an odd number of sides.
function contains(rings, [east, north]) {
  let inside = false;
  for (const ring of rings) {
    for (let n = 1; n < ring.length; n++) {
      const [[x0, y0], [x1, y1]] = [ring[n - 1], ring[n]];
      if (y0 > north !== y1 > north && east < x0 + ((north - y0) * (x1 - x0)) / (y1 - y0)) {
        inside = !inside;
      }
    }
  }
  return inside;
}

// Drawing

function trace(lines) {
  pen.beginPath();
  for (const line of lines) {
    line.forEach((pixel, n) => (n ? pen.lineTo(...pixel) : pen.moveTo(...pixel)));
  }
}

function stroke(lines, colour, width, dashes = []) {
  trace(lines);
  Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
  pen.setLineDash(dashes);
  pen.stroke();
}

function fill(lines, colour) {
  trace(lines);
  pen.fillStyle = colour;
  pen.fill("evenodd");
}

function label(text, x, y) {
  Object.assign(pen, { fillStyle: INK, font: "13px system-ui, sans-serif", textAlign: "center" });
  pen.fillText(text, x, y);
}

function arrowhead([x, y], headingDeg) {
  const [cos, sin] = [Math.cos, Math.sin].map((f) => f((headingDeg * Math.PI) / 180));
  const corners = [[0, -11], [8, 9], [0, 4], [-8, 9]];
  fill([corners.map(([u, v]) => [x + u * cos - v * sin, y + u * sin + v * cos])], INK);
}

function cross([x, y]) {
  stroke([[[x - 6, y], [x + 6, y]], [[x, y - 6], [x, y + 6]]], INK, 1);
}

function drawGrid(stepM) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  const [x0, y0] = toPixel(toPlace([0, 0]).map((metres) => Math.floor(metres / stepM) * stepM));
  const lines = [];
  for (let x = x0; x < width; x += stepM * view.scale) lines.push([[x, 0], [x, height]]);
  for (let y = y0; y < height; y += stepM * view.scale) lines.push([[0, y], [width, y]]);
  stroke(lines, "#ececec", 1);
}

function drawScale(stepM) {
  const [end, y] = [20 + stepM * view.scale, canvas.clientHeight - 20];
  stroke([[[20, y - 5], [20, y], [end, y], [end, y - 5]]], INK, 1.5);
  label(`${+stepM.toPrecision(1)} m`, (20 + end) / 2, y - 7);
  arrowhead([28, 46], 0);
  label("N", 28, 28);
}

function draw() {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  pen.scale(devicePixelRatio, devicePixelRatio);
  const decade = 10 ** Math.floor(Math.log10(150 / view.scale));
  const stepM = decade * ([5, 2].find((n) => n * decade * view.scale <= 150) ?? 1);
  const pixels = (rings) => rings.map((ring) => ring.map(toPixel));
  drawGrid(stepM);
  for (const { served, mirror, colour } of data.layers) {
    fill(pixels(mirror), colour + "26");
    stroke(pixels(mirror), colour, 1, [4, 3]);
    fill(pixels(served), colour + "80");
    stroke(pixels(served), colour, 1);
  }
  for (const { shape } of data.layers) stroke(pixels(shape), INK, 1.5);
  for (const { at, heading, name } of data.sites) {
    const [x, y] = toPixel(at);
    arrowhead([x, y], heading);
    label(name, x, y + 26);
  }
  if (data.target) cross(toPixel(data.target));
  drawScale(stepM);
}

// The side panel. Whatever comes from a file is set as textContent, never as markup.

function entry(layer, note) {
  const item = document.createElement("li");
  item.style.borderColor = layer.colour;
  for (const [className, textContent] of Object.entries({ name: layer.name, message: layer.message, note })) {
    if (textContent) item.append(Object.assign(document.createElement("div"), { className, textContent }));
  }
  return item;
}

function describe([east, north]) {
  const digits = view.scale > 20 ? 2 : 1;
  const text = `${east.toFixed(digits)}E,${north.toFixed(digits)}N`;
  const [x, y] = [east / 1e3, north / 1e3];
  if (!data.globe || Math.hypot(x, y) > 10) return text;
  const terms = [1, x, y, x * x, x * y, y * y];
  const [longitude, latitude] = data.globe.map((row) => row.reduce((sum, c, n) => sum + c * terms[n], 0));
  return `${text}\ngeo:${latitude.toFixed(6)},${(((longitude + 540) % 360) - 180).toFixed(6)}`;
}

function pointAt(pixel) {
  const place = toPlace(pixel);
  const entries = data.layers.flatMap((layer) => {
    if (contains(layer.served, place)) return [entry(layer)];
    return contains(layer.mirror, place) ? [entry(layer, "in a mirror zone")] : [];
  });
  const verdicts = ["Nothing decodes here", "1 message decodes here"];
  element("verdict").textContent = verdicts[entries.length] ?? `${entries.length} messages decode here`;
  element("place").textContent = describe(place);
  element("here").replaceChildren(...entries);
}

// Moving about

// Zooms by a factor, and brings the place that was at one pixel to another.
function move(from, to, factor = 1) {
  const held = toPlace(from);
  view.scale = Math.min(Math.max(view.scale * factor, SCALES[0]), SCALES[1]);
  const now = toPlace(to);
  view.centre = view.centre.map((metres, axis) => metres + held[axis] - now[axis]);
  draw();
}

function show([west, south, east, north]) {
  view.centre = [(west + east) / 2, (south + north) / 2];
  view.scale = Math.min(canvas.clientWidth / (east - west), canvas.clientHeight / (north - south));
  move(middle(), middle());
}

const pressed = new Map(); // The last pixel of each finger or button that is down.
const pixelOf = (event) => [event.offsetX, event.offsetY];
const apart = ([x0, y0], [x1, y1]) => Math.max(Math.hypot(x1 - x0, y1 - y0), 1);

canvas.onpointerdown = (event) => {
  if (event.button) return;
  canvas.setPointerCapture(event.pointerId);
  pressed.set(event.pointerId, pixelOf(event));
  pointAt(pixelOf(event));
};
canvas.onpointerup = canvas.onpointercancel = (event) => pressed.delete(event.pointerId);
canvas.onpointermove = (event) => {
  const [before, now] = [pressed.get(event.pointerId), pixelOf(event)];
  if (before) {
    const other = [...pressed.values()].find((pixel) => pixel !== before);
    const between = (pixel) => pixel.map((value, axis) => (value + other[axis]) / 2);
    if (other) move(between(before), between(now), apart(now, other) / apart(before, other));
    else move(before, now);
    pressed.set(event.pointerId, now);
  }
  pointAt(now);
};
canvas.onwheel = (event) => {
  event.preventDefault();
  const pixels = event.deltaY * (event.deltaMode ? 40 : 1);
  move(pixelOf(event), pixelOf(event), 2 ** (-pixels / 300));
  pointAt(pixelOf(event));
};
canvas.onkeydown = (event) => {
  const steps = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  const [step, factor] = [steps[event.key], { "+": 2, "=": 2, "-": 0.5 }[event.key]];
  if ((!step && !factor) || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  move(middle().map((value, axis) => value + 40 * (step?.[axis] ?? 0)), middle(), factor);
  pointAt(middle());
  cross(middle());
};
element("in").onclick = () => move(middle(), middle(), 2);
element("out").onclick = () => move(middle(), middle(), 0.5);
for (const name of ["near", "whole"]) element(name).onclick = () => show(data.views[name]);
new ResizeObserver(draw).observe(canvas);

const reach = data.searched_m && `searched to a range of ${data.searched_m.toFixed(0)} m`;
element("layers").append(...data.layers.map((layer) => entry(layer, reach)));
show(data.views.near);
