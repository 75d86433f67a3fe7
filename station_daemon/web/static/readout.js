
// The values under the pointer, read back from a chart's paths; and legends that hide a series.

const NEAR_PX = 8;
const pointsByPath = new WeakMap();
const hiddenSeries = new Set();

// Paths are "Mx yl0 0 dx dy dx dy…", one M for each unbroken part. Bars are "Mx 0HxVyHxz".
function pointsOf(path) {
  if (!pointsByPath.has(path)) {
    const points = [];
    for (const part of path.getAttribute("d").split("M").slice(1)) {
      const numbers = part.match(/-?\d+/g).map(Number);
      let [x, y] = numbers;
      if (path.matches(".bars")) points.push([(x + numbers[2]) / 2, numbers[3]]);
      else for (let i = 2; i < numbers.length; i += 2) {
        points.push([(x += numbers[i]), (y += numbers[i + 1])]);
      }
    }
    pointsByPath.set(path, points);
  }
  return pointsByPath.get(path);
}

function nearest(points, x) {
  return points.reduce((best, point) => (Math.abs(point[0] - x) < Math.abs(best[0] - x) ? point : best));
}

function timeText(x, scales) {
  const value = x / 10 ** scales.x;
  const [, origin] = scales.clock.findLast(([since]) => since <= Math.max(value, 0));
  const local = new Date((origin + Math.round(value) * scales.minutes) * 60_000);
  const hours = scales.minutes === 1 ? { hour: "2-digit", minute: "2-digit" } : {};
  return local.toLocaleString("en-GB", { timeZone: "UTC", day: "numeric", month: "short", ...hours });
}

function element(tag, className, ...content) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...content);
  return made;
}

function showReadout(plot, clientX) {
  const svg = plot.querySelector(".traces");
  const box = svg.viewBox.baseVal;
  const scales = JSON.parse(svg.dataset.scales);
  const frame = plot.getBoundingClientRect();
  const pointer = box.x + ((clientX - frame.left) / frame.width) * box.width;
  const series = [...svg.querySelectorAll(":is(.line, .dots, .beads, .bars):not(.off)")]
    .map((path) => [path, nearest(pointsOf(path), pointer)]);
  if (!series.length) return;
  const [x] = nearest(series.map(([, point]) => point), pointer);
  const reach = (NEAR_PX / frame.width) * box.width;
  if (Math.abs(x - pointer) > 4 * reach) return;

  const readout = element("div", "readout", element("strong", "", timeText(x, scales)));
  const sameTime = scales.minutes === 1 ? reach : 0;
  for (const [path, [at, y]] of series) {
    if (Math.abs(at - x) > sameTime) continue;
    const inside = y >= Math.floor(box.y) && y <= Math.ceil(box.y + box.height);
    const value = inside ? (-y / 10 ** scales.y).toFixed(scales.y) : "off scale";
    const label = element("span", path.classList[1], path.dataset.label);
    readout.append(element("p", "", label, element("b", "", value)));
  }
  const share = (x - box.x) / box.width;
  const cursor = element("div", "cursor", readout);
  cursor.style.left = `${100 * share}%`;
  readout.classList.toggle("leftwards", share > 0.5);
  plot.append(cursor);
}

function followPointer(event) {
  document.querySelector(".cursor")?.remove();
  const plot = event.target.closest?.(".plot");
  if (plot) showReadout(plot, event.clientX);
}

function seriesKey(node) {
  return `${node.closest(".chart").dataset.title}\n${node.dataset.label}`;
}

function applyHidden() {
  for (const node of document.querySelectorAll(".chart [data-label]")) {
    node.classList.toggle("off", hiddenSeries.has(seriesKey(node)));
  }
}

document.addEventListener("pointermove", followPointer);
document.addEventListener("pointerdown", followPointer);
document.addEventListener("refreshed", applyHidden);
document.addEventListener("click", ({ target }) => {
  const entry = target.closest(".legend li");
  if (!entry) return;
  if (!hiddenSeries.delete(seriesKey(entry))) hiddenSeries.add(seriesKey(entry));
  applyHidden();
});
