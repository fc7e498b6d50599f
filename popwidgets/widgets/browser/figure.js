// Turns the charts on show into one SVG or PNG image.

const SVG = "http://www.w3.org/2000/svg";
// An exported figure has no style sheet or theme variables, so these are written into it.
const STYLES = [
  "fill", "fill-opacity", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray", "opacity",
  "font-family", "font-size", "font-weight", "text-anchor", "dominant-baseline", "display",
  "visibility", "shape-rendering",
];

function add(parent, tag, attributes) {
  const node = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  parent?.append(node);
  return node;
}

function addPlot(page, plot, place) {
  const copy = plot.cloneNode(true);
  const copies = [copy, ...copy.querySelectorAll("*")];
  [plot, ...plot.querySelectorAll("*")].forEach((node, at) => {
    const style = getComputedStyle(node);
    copies[at].removeAttribute("style");
    for (const name of STYLES) copies[at].setAttribute(name, style.getPropertyValue(name));
  });
  for (const [name, value] of Object.entries(place(plot))) copy.setAttribute(name, value);
  page.append(copy);
}

function addSwatch(page, swatch, place) {
  const box = place(swatch);
  const style = getComputedStyle(swatch);
  if (swatch.dataset.colours) {
    const id = `ramp${page.childElementCount}`;
    const ramp = add(page, "linearGradient", { id });
    swatch.dataset.colours.split(",").forEach((colour, at, all) =>
      add(ramp, "stop", { offset: at / (all.length - 1), "stop-color": colour.trim() }));
    add(page, "rect", { ...box, fill: `url(#${id})` });
  } else if (swatch.matches(".pw-dashed")) {
    const y = box.y + box.height / 2;
    add(page, "line", {
      x1: box.x, x2: box.x + box.width, y1: y, y2: y,
      stroke: style.color, "stroke-width": 2, "stroke-dasharray": "5 3",
    });
  } else {
    add(page, "rect", { ...box, rx: swatch.matches(".pw-dot") ? 5 : 0, fill: style.color, opacity: style.opacity });
  }
}

function addWords(page, holder, place) {
  const style = getComputedStyle(holder);
  const node = [...holder.childNodes].find((child) => child.nodeType === Node.TEXT_NODE);
  if (!node) return;
  // Word by word, so that a title breaks where it does on the screen.
  const lines = new Map();
  for (const word of node.data.matchAll(/\S+/g)) {
    const range = document.createRange();
    range.setStart(node, word.index);
    range.setEnd(node, word.index + word[0].length);
    const box = place(range);
    if (!lines.has(box.y)) lines.set(box.y, { box, words: [] });
    lines.get(box.y).words.push(word[0]);
  }
  for (const { box, words } of lines.values()) {
    add(page, "text", {
      x: box.x, y: box.y + box.height * 0.78, fill: style.color, "font-size": style.fontSize,
      "font-family": style.fontFamily, "font-weight": style.fontWeight,
    }).textContent = words.join(" ");
  }
}

function figureOf(explorer) {
  const charts = [...explorer.querySelectorAll(".pw-chart")].filter((chart) => chart.offsetParent);
  if (!charts.length) return null;
  const boxes = charts.map((chart) => chart.getBoundingClientRect());
  const edge = (name, pick) => pick(...boxes.map((box) => box[name]));
  const [left, top] = [edge("left", Math.min) - 12, edge("top", Math.min) - 12];
  const width = Math.ceil(edge("right", Math.max) - left + 12);
  const height = Math.ceil(edge("bottom", Math.max) - top + 30);
  const place = (thing) => {
    const box = thing.getBoundingClientRect();
    return { x: box.left - left, y: box.top - top, width: box.width, height: box.height };
  };
  const page = add(null, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  const style = getComputedStyle(explorer);
  add(page, "rect", { width, height, fill: style.backgroundColor });
  for (const chart of charts) {
    chart.querySelectorAll("svg").forEach((plot) => addPlot(page, plot, place));
    chart.querySelectorAll(".pw-legend i").forEach((swatch) => addSwatch(page, swatch, place));
    chart.querySelectorAll(".pw-chart-title, .pw-legend span").forEach((words) => addWords(page, words, place));
  }
  // A figure from simulated or reconstructed data must still say so outside the notebook.
  add(page, "text", {
    x: 12, y: height - 10, fill: style.color, "font-size": 11, "font-family": "sans-serif",
  }).textContent = explorer.querySelector(".pw-origin").textContent;
  return page;
}

async function imageOf(name, page) {
  const svg = new Blob([new XMLSerializer().serializeToString(page)], { type: "image/svg+xml" });
  if (name.endsWith(".svg")) return svg;
  const image = new Image();
  image.src = URL.createObjectURL(svg);
  await image.decode();
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [2 * image.width, 2 * image.height];
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}
