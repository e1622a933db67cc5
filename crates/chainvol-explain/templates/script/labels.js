// Puts each vertex's letter where it covers nothing else.

/** The half width and half height that a letter needs, and the distances from its vertex that are tried. */
const LETTER = [6.5, 9];
const LABEL_DISTANCES = [16, 24, 33];
const LABEL_DIRECTIONS = 12;

function placeLabels(panel) {
  const at = (mark, names) => names.map((name) => Number(mark.getAttribute(name)));
  const dotBox = (mark) => [at(mark, ["cx", "cy"]), at(mark, ["r", "r"])];
  const textBox = (mark) => [at(mark, ["x", "y"]), [0.65 * LETTER[0] * mark.textContent.length + 2, LETTER[1]]];
  const taken = [...all(".vertex, .apex, .centroid", panel).map(dotBox), ...all(".tick", panel).map(textBox)];
  const labels = all(".vertex + .label", panel);
  const vertices = labels.map((label) => at(label.previousElementSibling, ["cx", "cy"]));
  const middle = [0, 1].map((k) => vertices.reduce((sum, vertex) => sum + vertex[k], 0) / vertices.length);
  const covered = (spot) => {
    const overlap = ([centre, half], k) => Math.max(0, half[k] + LETTER[k] - Math.abs(spot[k] - centre[k]));
    const outside = spot.some((x, k) => Math.abs(x - HALF) > HALF - LETTER[k]);
    return taken.reduce((sum, box) => sum + overlap(box, 0) * overlap(box, 1), outside ? HALF : 0);
  };
  for (const [index, label] of labels.entries()) {
    const [x, y] = vertices[index];
    const outward = Math.atan2(y - middle[1], x - middle[0]);
    // Nearest first, and outward first, then to either side in turn.
    const spots = LABEL_DISTANCES.flatMap((distance) => Array.from({ length: LABEL_DIRECTIONS }, (_, k) => {
      const angle = outward + ((-1) ** k * Math.ceil(k / 2) * 2 * Math.PI) / LABEL_DIRECTIONS;
      return [x + distance * Math.cos(angle), y + distance * Math.sin(angle)];
    }));
    const best = spots.find((spot) => covered(spot) === 0) ?? spots.reduce((a, b) => (covered(b) < covered(a) ? b : a));
    label.setAttribute("x", best[0].toFixed(1));
    label.setAttribute("y", best[1].toFixed(1));
    taken.push([best, LETTER]);
  }
}

