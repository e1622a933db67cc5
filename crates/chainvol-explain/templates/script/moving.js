// Dragging the apex, and a polygon's vertices. They move in steps of a grid, and the terms follow exactly.

/** The least widths in pixels: of what a finger can hold, and of O. */
const GRIP = 44;
const APEX = 26;

/** Returns a row of the table for each edge or triangle: the determinant, the cone, and their sum. */
function coneTerms(data, apex, points) {
  const factorial = whole(apex.length === 2 ? 2 : 6);
  const column = (vertex) => points[vertex].map((x, k) => minus(x, apex[k]));
  let sum = whole(0);
  const row = (term) => {
    sum = plus(sum, term);
    return [times(term, factorial), term, sum];
  };
  const rows = data.facets.map((facet) => row(over(determinant(facet.map(column)), factorial)));
  return data.total ? [...rows, row(minus(parse(data.total), sum))] : rows;
}

/** Returns the rest of each edge's row: its width, its mean height, the trapezoid, and their sum. */
function prismTerms(data, level, points) {
  let sum = whole(0);
  return data.facets.map((edge) => {
    const [a, b] = edge.map((vertex) => points[vertex]);
    const [width, height] = [minus(a[0], b[0]), minus(over(plus(a[1], b[1]), whole(2)), level)];
    sum = plus(sum, times(width, height));
    return [width, height, times(width, height), sum];
  });
}

/** Writes rows into the table from a column on, and colours a panel's pieces by the term before the sum. */
function showTerms(data, rows, first, panel) {
  for (const [step, tableRow] of all("#terms tbody tr").entries()) {
    for (const [k, value] of rows[step].entries()) {
      tableRow.cells[first + k].textContent = write(value, data);
    }
  }
  for (const piece of all(".piece, .wall", panel)) {
    const [term] = rows[piece.dataset.step].at(-2);
    setClasses(piece, { plus: term > 0n, minus: term < 0n, zero: term === 0n });
  }
}

const writePoint = (point, data) => `(${point.map((x) => write(x, { ...data, fractions: false })).join(", ")})`;

function setFact(name, text) {
  const fact = document.querySelector(`[data-fact="${name}"]`);
  fact?.replaceChildren(text);
}

/** Gives new paths to the marks that match, in each panel by their order there. */
function reshape(selector, paths) {
  for (const panel of all(".panel")) {
    for (const [index, mark] of all(selector, panel).entries()) {
      movable.set(mark, paths(index));
    }
  }
}

function loopsOf(edges) {
  const [left, loops] = [[...edges], []];
  while (left.length) {
    const loop = [left[0][0]];
    for (let next = 0; next >= 0; next = left.findIndex(([from]) => from === loop.at(-1))) {
      loop.push(left.splice(next, 1)[0][1]);
    }
    loops.push(loop);
  }
  return loops;
}

/** Returns the head of an arrow, as src/picture.rs does. */
function arrowhead(from, to) {
  const scale = Math.min(0.3, 0.035 / Math.hypot(to[0] - from[0], to[1] - from[1]));
  const [[x, dx], [y, dy]] = [0, 1].map((k) => [(from[k] + to[k]) / 2, (to[k] - from[k]) * scale]);
  return [[1, 0], [-0.8, 0.65], [-0.8, -0.65]].map(([a, b]) => [x + a * dx - b * dy, y + a * dy + b * dx, 0]);
}

/** Redraws a polygon whose vertices may have moved, and rewrites all that is said of it. `place` puts a point in a panel. */
function showPolygon(data, { apex, points, cones }, place) {
  const [level, spots] = [parse(data.apex[1]), points.map(place)];
  const foot = ([x]) => [x, place(data.apex.map(parse))[1], 0];
  const ends = (step) => data.facets[step].map((vertex) => spots[vertex]);
  reshape(".piece.cone", (step) => [[place(apex), ...ends(step)]]);
  reshape(".piece:not(.cone)", (step) => [[...ends(step), ...ends(step).reverse().map(foot)]]);
  reshape(".current", (step) => [ends(step)]);
  reshape(".arrow", (step) => [arrowhead(...ends(step))]);
  reshape(".inside, .outline", () => loopsOf(data.facets).map((loop) => loop.map((vertex) => spots[vertex])));
  for (const dots of [".vertex", ".grip.corner"]) {
    reshape(dots, (vertex) => [[spots[vertex]]]);
  }
  showTerms(data, prismTerms(data, level, points), 4, all(".panel")[1]);

  const area = cones.at(-1)[2];
  const moment = (k) => data.facets.reduce((sum, [a, b], step) => {
    return plus(sum, times(cones[step][1], [points[a][k], points[b][k]].reduce(plus, apex[k])));
  }, whole(0));
  const centroid = area[0] ? [0, 1].map((k) => over(moment(k), times(area, whole(3)))) : null;
  reshape(".centroid", () => [[centroid ? place(centroid) : [9, 9, 0]]]);
  setFact("centroid", centroid ? `(${centroid.map((x) => write(x, data)).join(", ")})` : "none");
  setFact("area", write(area[0] < 0n ? minus(whole(0), area) : area, data));
  const rows = all("#vertices tbody tr");
  for (const [vertex, row] of rows.entries()) {
    row.cells[1].textContent = writePoint(points[vertex], data);
  }
  for (const [step, caption] of all("#captions p").entries()) {
    const corners = data.facets[step].map((vertex) => [...rows[vertex].cells].map((cell) => cell.textContent).join(" "));
    caption.textContent = `${caption.textContent.split(":")[0]}: ${corners.join(" → ")}`;
  }
}

/** Lays a grip over a dot. Dragging it, or the arrow keys, call `move` with the steps from home that `steps` gives. */
function addGrip(mark, { name, kind, isReached }, unit, steps, move) {
  const grip = mark.cloneNode();
  grip.setAttribute("class", `grip ${kind}`);
  mark.closest("svg").append(grip);
  onDrag(grip, steps, (from, right, up) => {
    const axes = viewAxes();
    move(from.map((count, k) => count + (right * axes[0][k] + up * axes[1][k]) / unit));
  });
  grip.addEventListener("touchstart", (touch) => touch.preventDefault(), { passive: false });
  grip.addEventListener("keydown", (event) => {
    const keys = [["ArrowLeft", "ArrowRight"], ["ArrowDown", "ArrowUp"], ["PageDown", "PageUp"]];
    const changes = steps().map((_, k) => Number(event.key === keys[k][1]) - Number(event.key === keys[k][0]));
    if (changes.some(Boolean)) {
      event.preventDefault();
      move(steps().map((count, k) => count + changes[k]));
    }
  });
  if (isReached) {
    grip.setAttribute("tabindex", "0");
    grip.setAttribute("role", "application");
    grip.setAttribute("aria-label", `${name}. The arrow keys move it${steps().length > 2 ? ", and Page Up and Page Down" : ""}.`);
  }
  return grip;
}

function sizeGrips() {
  for (const grip of all(".grip")) {
    grip.setAttribute("r", (GRIP / 2) * unitsPerPixel(grip.closest("svg")));
  }
  for (const apex of all(".apex")) {
    apex.setAttribute("r", (APEX / 2) * unitsPerPixel(apex.closest("svg")));
  }
}

function setUpMoving(data) {
  const [mark, grid] = [document.querySelector(".apex"), parse(data.grid)];
  const [panel, origin] = [mark.closest("svg"), movable.get(mark)[0][0]];
  // The apex, and then the vertices: where each is at home, and how many steps it has moved along each axis.
  const homes = [data.apex, ...data.points].map((point) => point.map(parse));
  let moved = homes.map((home) => home.map(() => 0));
  const place = (point) => origin.map((start, k) => {
    const [top, bottom] = k < point.length ? over(minus(point[k], homes[0][k]), grid) : whole(0);
    return start + (Number((top * 1000000n) / bottom) / 1e6) * data.unit;
  });

  function show() {
    const [apex, ...points] = homes.map((home, which) => home.map((x, k) => plus(x, times(grid, whole(moved[which][k])))));
    const cones = coneTerms(data, apex, points);
    showTerms(data, cones, 1, panel);
    setFact("apex O", writePoint(apex, data));
    for (const cone of all(".cone", panel)) {
      movable.get(cone)[0][0] = place(apex);
    }
    if (data.reshapes) {
      showPolygon(data, { apex, points, cones }, place);
    }
    document.body.classList.toggle("moved", moved.flat().some(Boolean));
    fitTables();
    stepBy(0);
  }

  const hold = (held, which, about) => addGrip(held, about, data.unit, () => moved[which], (wanted) => {
    const reach = (k, side) => Math.trunc((side * 1.05 - place(homes[which])[k]) / data.unit);
    const steps = wanted.map((count, k) => clamp(Math.round(count), reach(k, -1), reach(k, 1)));
    if (steps.some((count, k) => count !== moved[which][k])) {
      moved[which] = steps;
      show();
    }
  });
  for (const own of data.reshapes ? all(".panel") : []) {
    for (const [vertex, corner] of all(".vertex", own).entries()) {
      hold(corner, 1 + vertex, { name: `The vertex ${corner.nextElementSibling.textContent}`, kind: "corner", isReached: own === panel });
    }
  }
  movable.set(hold(mark, 0, { name: "The apex O", kind: "cone", isReached: true }), [[origin]]);
  byId("home").addEventListener("click", () => {
    moved = moved.map((steps) => steps.map(() => 0));
    show();
  });
}

