// Draws solids on canvases, with a depth buffer. The faces that the library drew serve a reader who has no script.

/** The most pixels on a side. Beyond that a turn would take longer than a frame. */
const MOST_PIXELS = 640;
/** On a fine mesh an edge is drawn only where the cosine between its faces is below this, or where the depth jumps. */
const CREASE = 0.9;
const JUMP = 0.05;
const LIGHT = [0.3, 0.6, 0.74];

/** Takes the faces out of the panels. Panels that show the same solid share one drawing. */
function takeSolids() {
  const solids = new Map();
  for (const group of all(".solid:has(.face)")) {
    const faces = all(".face", group);
    const key = faces.map((face) => face.dataset.points).join(";");
    if (!solids.has(key)) {
      const corners = Float32Array.from(faces.flatMap((face) => pathsOf(face).flat(2)));
      solids.set(key, { corners, isFine: faces[0].matches(".fine"), canvases: [], group });
    }
    const canvas = document.createElement("canvas");
    group.closest("svg").before(canvas);
    solids.get(key).canvases.push(canvas);
    // Two empty faces stay, to tell the colours of the theme.
    group.innerHTML = '<path class="face shade0"/><path class="face shade4"/>';
  }
  return [...solids.values()];
}

/** Returns the corners in pixels, with their depth toward the viewer, and each face's unit normal. */
function viewed(corners, size) {
  const [right, up, toward] = viewAxes();
  const [points, normals] = [new Float32Array(corners.length), new Float32Array(corners.length / 3)];
  const scale = (size * UNIT) / (2 * HALF);
  for (let at = 0; at < corners.length; at += 3) {
    const [x, y, z] = [corners[at], corners[at + 1], corners[at + 2]];
    points[at] = size / 2 + scale * (right[0] * x + right[1] * y);
    points[at + 1] = size / 2 - scale * (up[0] * x + up[1] * y + up[2] * z);
    points[at + 2] = scale * (toward[0] * x + toward[1] * y + toward[2] * z);
  }
  for (let face = 0; face < normals.length; face += 3) {
    const side = (corner, k) => points[3 * (face + corner) + k] - points[3 * face + k];
    const minor = (j, k) => side(1, j) * side(2, k) - side(1, k) * side(2, j);
    const [x, y, z] = [minor(1, 2), minor(2, 0), minor(0, 1)];
    const length = Math.sqrt(x * x + y * y + z * z) * Math.sign(z);
    normals[face] = x / length;
    normals[face + 1] = y / length;
    normals[face + 2] = z / length;
  }
  return [points, normals];
}

/** Gives a face each pixel at which it is the nearest so far. */
function rasterise(face, points, normals, { size, depths, owners }) {
  let [top, middle, bottom] = [9 * face, 9 * face + 3, 9 * face + 6];
  if (points[middle + 1] < points[top + 1]) [top, middle] = [middle, top];
  if (points[bottom + 1] < points[middle + 1]) [middle, bottom] = [bottom, middle];
  if (points[middle + 1] < points[top + 1]) [top, middle] = [middle, top];
  const crossing = (a, b, y) => points[a] + ((points[b] - points[a]) * (y - points[a + 1])) / (points[b + 1] - points[a + 1]);
  const perColumn = -normals[3 * face] / normals[3 * face + 2];
  const perRow = -normals[3 * face + 1] / normals[3 * face + 2];
  const last = Math.min(size, Math.ceil(points[bottom + 1]));
  for (let y = Math.max(0, Math.ceil(points[top + 1])); y < last; y++) {
    const long = crossing(top, bottom, y);
    const short = y < points[middle + 1] ? crossing(top, middle, y) : crossing(middle, bottom, y);
    const from = Math.max(0, Math.ceil(Math.min(long, short)));
    const end = y * size + Math.min(size, Math.ceil(Math.max(long, short)));
    let depth = points[top + 2] + perColumn * (from - points[top]) + perRow * (y - points[top + 1]);
    for (let pixel = y * size + from; pixel < end; pixel++) {
      if (depth > depths[pixel]) {
        depths[pixel] = depth;
        owners[pixel] = face;
      }
      depth += perColumn;
    }
  }
}

/** Returns the colours of the faces, and that of the edges, as the words of an image. */
function paints(group, normals) {
  const [dark, light] = all(".face", group).map((face) => getComputedStyle(face));
  const [darkest, lightest, edge] = [dark.fill, light.fill, dark.stroke].map((colour) => colour.match(/\d+/g).map(Number));
  const count = normals.length / 3;
  const bytes = new Uint8Array(4 * (count + 1)).fill(255);
  for (let face = 0; face < count; face++) {
    const share = Math.abs(LIGHT[0] * normals[3 * face] - LIGHT[1] * normals[3 * face + 1] + LIGHT[2] * normals[3 * face + 2]);
    for (let k = 0; k < 3; k++) {
      bytes[4 * face + k] = darkest[k] + Math.min(1, share) * (lightest[k] - darkest[k]);
    }
  }
  bytes.set(edge.slice(0, 3), 4 * count);
  return new Uint32Array(bytes.buffer);
}

function drawSolid(solid) {
  const size = Math.min(MOST_PIXELS, Math.round(solid.canvases[0].clientWidth * Math.max(1.5, devicePixelRatio))) || MOST_PIXELS;
  if (solid.buffers?.size !== size) {
    const [depths, owners] = [new Float32Array(size * size), new Int16Array(size * size)];
    solid.buffers = { size, depths, owners, image: new ImageData(size, size) };
    for (const canvas of solid.canvases) {
      [canvas.width, canvas.height] = [size, size];
    }
  }
  const { depths, owners, image } = solid.buffers;
  const [points, normals] = viewed(solid.corners, size);
  depths.fill(-Infinity);
  owners.fill(-1);
  for (let face = 0; face < normals.length / 3; face++) {
    rasterise(face, points, normals, solid.buffers);
  }
  const [colours, pixels] = [paints(solid.group, normals), new Uint32Array(image.data.buffer).fill(0)];
  const isEdge = (pixel, other) => {
    const [a, b] = [3 * owners[pixel], 3 * owners[other]];
    const cosine = normals[a] * normals[b] + normals[a + 1] * normals[b + 1] + normals[a + 2] * normals[b + 2];
    return !(solid.isFine && cosine > CREASE && Math.abs(depths[pixel] - depths[other]) < (JUMP * size) / 2);
  };
  for (let pixel = 0; pixel < pixels.length - size; pixel++) {
    const owner = owners[pixel];
    if ((owner !== owners[pixel + 1] && isEdge(pixel, pixel + 1)) || (owner !== owners[pixel + size] && isEdge(pixel, pixel + size))) {
      pixels[pixel] = colours[colours.length - 1];
    } else if (owner >= 0) {
      pixels[pixel] = colours[owner];
    }
  }
  for (const canvas of solid.canvases) {
    canvas.getContext("2d").putImageData(image, 0, 0);
  }
}

/** Lets the sliders and a drag turn the solids. Returns what draws them. */
function setUpTurning() {
  const [sliders, solids] = [[byId("turn"), byId("tilt")], takeSolids()];
  const redraw = () => {
    solids.forEach(drawSolid);
    projectShown();
  };
  for (const slider of sliders) {
    slider.addEventListener("input", redraw);
  }
  for (const panel of all(".turns")) {
    onDrag(panel, () => sliders.map((slider) => Number(slider.value)), ([turn, tilt], right, up) => {
      sliders[0].value = ((((turn + 90 * right + 180) % 360) + 360) % 360) - 180;
      sliders[1].value = tilt - 90 * up;
      redraw();
    });
  }
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw);
  return redraw;
}

