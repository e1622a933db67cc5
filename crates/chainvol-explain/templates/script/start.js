// Starts the page. The other files of this folder come before this one, in one script.

setUpStepping();
const drawSolids = byId("turn") ? setUpTurning() : () => {};
if (document.body.dataset.moves) {
  setUpMoving(JSON.parse(document.body.dataset.moves));
}

/** Draws what the controls say. After Back, a browser may put their old values back without an event. */
function refresh() {
  arrange();
  sizeGrips();
  stepBy(0);
  drawSolids();
}

refresh();
addEventListener("resize", refresh);
addEventListener("pageshow", refresh);
