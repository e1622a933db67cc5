// The current step: what it shows, and what changes it.

const stepped = all("[data-step]");

/** The least size of a table's letters, in pixels. Only on a phone must a table then be scrolled sideways. */
const SMALLEST_LETTERS = 10;

/** Copies the current row's numbers to the large ones under each panel. */
function readOut() {
  for (const output of all(".readout output")) {
    const [table, column] = output.dataset.cell.split(" ");
    output.value = document.querySelector(`#${table} tr.now`)?.cells[column].textContent ?? "";
    output.style.setProperty("--letters", output.value.length);
  }
}

/** Makes the letters of each table small enough for its last column to show. */
function fitTables() {
  for (const table of all(".scroll table")) {
    table.style.fontSize = "";
    let size = Number.parseFloat(getComputedStyle(table).fontSize);
    while (table.offsetWidth > table.parentNode.clientWidth && size > SMALLEST_LETTERS) {
      size = Math.max(SMALLEST_LETTERS, (0.99 * size * table.parentNode.clientWidth) / table.offsetWidth);
      table.style.fontSize = `${size}px`;
    }
  }
}

/** Puts the tables under the panels if they would need small letters beside them. */
function arrange() {
  const main = document.querySelector("main");
  main.classList.remove("stacked");
  fitTables();
  const isSmall = (table) => Number.parseFloat(table.style.fontSize) < 1.2 * SMALLEST_LETTERS;
  main.classList.toggle("stacked", all(".scroll table").some(isSmall));
  fitTables();
}

function goTo(wanted) {
  const slider = byId("step");
  slider.value = wanted + 1;
  const step = slider.value - 1;
  for (const element of stepped) {
    const ahead = element.dataset.step - step;
    setClasses(element, { done: ahead < 0, before: ahead === -1, now: ahead === 0, later: ahead > 0 });
  }
  for (const row of all("tr.now")) {
    const box = row.closest(".scroll");
    box.scrollTop = row.offsetTop - box.clientHeight / 2;
  }
  projectShown();
  cancelOverlaps();
  readOut();
}

const stepBy = (change) => goTo(byId("step").value - 1 + change);

function setUpStepping() {
  byId("step").addEventListener("input", () => stepBy(0));
  byId("back").addEventListener("click", () => stepBy(-1));
  byId("forward").addEventListener("click", () => stepBy(1));
  byId("cancel")?.addEventListener("change", cancelOverlaps);
  for (const row of all("tr[data-step]")) {
    row.addEventListener("click", () => goTo(Number(row.dataset.step)));
  }
  // What was reached by Tab keeps the arrow keys. What was only clicked gives them back.
  for (const element of all("#turn, #tilt, .scroll, .matrices")) {
    element.addEventListener("pointerup", () => element.blur());
  }
  document.addEventListener("keydown", (event) => {
    const change = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const taken = event.defaultPrevented || event.altKey || event.metaKey;
    const scrolls = event.target.matches(".scroll, .matrices") && event.target.scrollWidth > event.target.clientWidth;
    if (change && !taken && !scrolls && event.target.type !== "range") {
      event.preventDefault();
      stepBy(change);
    }
  });
  for (const part of all(".controls, .readout, .hint")) {
    part.hidden = false;
  }
}

