// Steps through the walk. Without this, the page shows all of its slides at once.
"use strict";

const byId = (id) => document.getElementById(id);
const script = JSON.parse(byId("script").textContent);
const slides = [...byId("slides").children];
const boxes = [...byId("drawing").querySelectorAll("[data-box]")];
const edges = [...byId("drawing").querySelectorAll("[data-head]")];
const places = script.flatMap(({ steps }, slide) =>
  steps.map((_, row) => ({ slide, row, isEnd: row === steps.length - 1 })));
let position = 0;

function draw({ cut, steps }, row) {
  const states = Object.assign({}, ...steps.slice(0, row + 1).map((step) => step.set));
  boxes.forEach((box, number) => {
    box.querySelector(".state").textContent = states[number] ?? "";
    box.querySelector(".name").setAttribute("y", number in states ? -2.5 : 3.5);
    box.classList.toggle("current", number === steps[row].current);
  });
  for (const edge of edges) edge.classList.toggle("cut", cut.includes(Number(edge.dataset.head)));
  reveal(byId("drawing"), boxes[steps[row].current]);
}

// Unlike scrollIntoView, this leaves the page itself where it is.
function reveal(pane, element) {
  if (!element) return;
  const outer = pane.getBoundingClientRect(), inner = element.getBoundingClientRect();
  const below = inner.bottom + 24 - outer.bottom, above = inner.top - 24 - outer.top;
  pane.scrollTop += Math.min(Math.max(below, 0), above);
}

function go(wanted) {
  position = Math.min(Math.max(wanted, 0), places.length - 1);
  const { slide, row, isEnd } = places[position];
  slides.forEach((article, number) => { article.hidden = number !== slide; });
  const rows = slides[slide].querySelectorAll(".rows tbody tr");
  rows.forEach((line, number) => {
    line.classList.toggle("later", number > row);
    line.classList.toggle("current", number === row);
  });
  const after = slides[slide].querySelector(".after");
  after.hidden = !isEnd;
  byId("slides").scrollTop = 0;
  reveal(byId("slides"), isEnd && rows.length ? after : rows[row]);
  draw(script[slide], row);
  byId("place").textContent = `Step ${position + 1} of ${places.length}`;
  byId("first").disabled = byId("back").disabled = position === 0;
  for (const id of ["next", "skip", "last"]) byId(id).disabled = position === places.length - 1;
}

const moves = {
  first: () => 0,
  back: () => position - 1,
  next: () => position + 1,
  skip: () => Math.max(position, places.findIndex((place, i) => i > position && place.isEnd)),
  last: () => places.length - 1,
};
const skipBack = () => places.findLastIndex((place, i) => i < position && place.isEnd);

for (const [id, move] of Object.entries(moves)) byId(id).addEventListener("click", () => go(move()));
document.addEventListener("keydown", (event) => {
  const keys = event.shiftKey
    ? { ArrowLeft: skipBack, ArrowRight: moves.skip }
    : { ArrowLeft: moves.back, ArrowRight: moves.next };
  if (!(event.key in keys) || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  go(keys[event.key]());
  byId("walk").scrollIntoView({ block: "nearest" });
});
byId("controls").hidden = false;
byId("stage").classList.add("stepping");
go(0);
