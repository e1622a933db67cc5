// Redraws what the library has laid out. The projection is that of src/picture.rs.

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const byId = (id) => document.getElementById(id);
const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

function setClasses(element, classes) {
  for (const [name, holds] of Object.entries(classes)) {
    element.classList.toggle(name, holds);
  }
}

const HALF = 200;
const UNIT = 180;

function pathsOf(mark) {
  return mark.dataset.points.split(";").map((path) => {
    const numbers = path.split(" ").map(Number);
    return numbers.flatMap((_, k) => (k % 3 ? [] : [numbers.slice(k, k + 3)]));
  });
}

/** The paths of the marks that can move, before projection. A solid's faces are not among them. */
const movable = new Map(all("[data-points]:not(.face)").map((mark) => [mark, pathsOf(mark)]));

/** Returns the directions to the right, up, and toward the viewer. */
function viewAxes() {
  const degrees = byId("turn") ? [byId("turn").value, byId("tilt").value] : [0, 90];
  const [turn, tilt] = degrees.map((angle) => (angle * Math.PI) / 180);
  const [sin, cos] = [Math.sin(turn), Math.cos(turn)];
  return [
    [cos, -sin, 0],
    [sin * Math.sin(tilt), cos * Math.sin(tilt), Math.cos(tilt)],
    [-sin * Math.cos(tilt), -cos * Math.cos(tilt), Math.sin(tilt)],
  ];
}

function project(marks) {
  const [right, up] = viewAxes();
  const place = (point) => [HALF + UNIT * dot(point, right), HALF - UNIT * dot(point, up)].map((x) => x.toFixed(1));
  for (const mark of marks) {
    const paths = movable.get(mark);
    if (mark.tagName === "path") {
      const end = mark.classList.contains("line") ? "" : "Z";
      mark.setAttribute("d", paths.map((path) => `M${path.map(place).join("L")}${end}`).join(""));
    } else {
      const names = mark.tagName === "circle" ? ["cx", "cy"] : ["x", "y"];
      for (const [k, value] of place(paths[0][0]).entries()) {
        mark.setAttribute(names[k], value);
      }
    }
  }
}

/** Projects all but the marks of other steps, which wait until they are shown. */
function projectShown() {
  project([...movable.keys()].filter((mark) => !mark.matches(".single:not(.now)")));
  all(".panel").forEach(placeLabels);
}

/**
 * Fills the pieces so far by their winding number. One path of them all covers where it is not 0.
 * With k anticlockwise frames added it covers where it is not -k, which clips the positive paint.
 */
function cancelOverlaps() {
  const frame = "M-9 -9V409H409V-9Z";
  document.body.classList.toggle("cancels", Boolean(byId("cancel")?.checked));
  for (const net of all(".net")) {
    const whole = all(".whole.now", net.parentNode);
    const pieces = whole.length ? whole : all(".piece:not(.later)", net.parentNode);
    const path = pieces.map((piece) => piece.getAttribute("d")).join("");
    for (const [k, clip] of all("clipPath path", net).entries()) {
      clip.setAttribute("d", path + frame.repeat(k + 1));
    }
    for (const paint of all(".net-plus, .net-minus", net)) {
      paint.setAttribute("d", path);
    }
  }
}

/** Returns a panel's units for each pixel. */
const unitsPerPixel = (panel) => (2 * HALF) / panel.getBoundingClientRect().width;

/** Calls `move` with each displacement of a drag on `element`, in the units of its panel. */
function onDrag(element, start, move) {
  element.addEventListener("pointerdown", (down) => {
    down.stopPropagation();
    element.setPointerCapture(down.pointerId);
    const scale = unitsPerPixel(element.closest("svg")) / UNIT;
    const from = start();
    element.onpointermove = (now) => move(from, (now.clientX - down.clientX) * scale, (down.clientY - now.clientY) * scale);
  });
  element.addEventListener("lostpointercapture", () => {
    element.onpointermove = null;
  });
  // A drag leaves the focus alone, so that the arrow keys go on stepping.
  element.addEventListener("mousedown", (down) => down.preventDefault());
}

