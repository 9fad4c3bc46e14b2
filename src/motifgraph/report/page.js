"use strict";
// Sorts every table by a click on a title, and searches those that have a search box.
// A table that is wider than the page is stacked, so that none of it is cut off.
// Choosing a group, on the map or in its table, keeps only its rows in the table of nodes.
const FIRST_ROWS = 25, MORE_ROWS = 200;
const collator = new Intl.Collator(undefined, { numeric: true });
let group = null;

function choose(number) {
  group = number === group ? null : number;
  document.querySelector("#map").classList.toggle("chosen", group !== null);
  for (const disc of document.querySelectorAll("#map g")) {
    disc.setAttribute("aria-pressed", disc.dataset.group === group);
  }
  for (const row of document.querySelectorAll("#groups tbody tr")) {
    row.classList.toggle("chosen", row.cells[0].textContent === group);
  }
  const undo = document.querySelector("#nodes .chosen");
  undo.hidden = group === null;
  undo.textContent = `Only group ${group} ✕`;
  document.querySelector("#nodes input").dispatchEvent(new Event("input"));
}

for (const disc of document.querySelectorAll("#map g")) {
  disc.addEventListener("click", () => choose(disc.dataset.group));
  disc.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" && event.key !== " ") return;
    event.preventDefault();
    choose(disc.dataset.group);
  });
}
for (const row of document.querySelectorAll("#groups tbody tr")) {
  row.addEventListener("click", () => choose(row.cells[0].textContent));
}
document.querySelector("#nodes .chosen").addEventListener("click", () => choose(null));

for (const grid of document.querySelectorAll(".grid")) {
  const body = grid.querySelector("tbody"), titles = [...grid.querySelectorAll("th")];
  const search = grid.querySelector("input"), more = grid.querySelector(".more");
  const rows = [...body.rows].map((element) => {
    // A drawing's letters are no part of the text.
    const cells = [...element.cells].map((cell) => (cell.querySelector(".drawn")?.lastChild ?? cell).textContent);
    return { element, cells, text: cells.join("\n").toLowerCase() };
  });
  let limit = search ? FIRST_ROWS : Infinity;

  const fit = () => {
    const frame = grid.querySelector(".scroll");
    grid.classList.remove("stacked");
    if (frame.scrollWidth <= frame.clientWidth) return;
    grid.classList.add("stacked");
    for (const row of body.querySelectorAll("tr:not(.off)")) {
      for (const cell of row.cells) cell.dataset.title = titles[cell.cellIndex].textContent;
    }
  };
  addEventListener("resize", fit);
  grid.closest("details")?.addEventListener("toggle", fit);

  const show = () => {
    const wanted = search ? search.value.trim().toLowerCase() : "";
    let found = 0;
    for (const row of rows) {
      const elsewhere = grid.id === "nodes" && group !== null && row.cells[1] !== group;
      row.element.classList.toggle("off", elsewhere || !row.text.includes(wanted) || ++found > limit);
    }
    if (search) {
      const [shown, all] = [Math.min(found, limit), found].map((n) => n.toLocaleString("en"));
      grid.querySelector("output").textContent = `${shown} of ${all}`;
      more.hidden = found <= limit;
    }
    fit();
  };

  titles.forEach((title, column) => title.querySelector("button").addEventListener("click", () => {
    const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const number = (text) => Number(text.replaceAll(",", ""));
    const compare = title.classList.contains("n") ? (a, b) => number(a) - number(b) : collator.compare;
    // Empty cells go last, whichever way the sort runs.
    rows.sort(({ cells: { [column]: a } }, { cells: { [column]: b } }) => !a - !b || sign * compare(a, b));
    for (const other of titles) other.removeAttribute("aria-sort");
    title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    body.replaceChildren(...rows.map((row) => row.element));
    show();
  }));
  search?.addEventListener("input", () => { limit = FIRST_ROWS; show(); });
  more?.addEventListener("click", () => { limit += MORE_ROWS; show(); });
  show();
}
