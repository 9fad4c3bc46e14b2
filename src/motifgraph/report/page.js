"use strict";
// Sorts every table by a click on a title, and searches those that have a search box.
const FIRST_ROWS = 25, MORE_ROWS = 200;
const collator = new Intl.Collator(undefined, { numeric: true });

for (const grid of document.querySelectorAll(".grid")) {
  const body = grid.querySelector("tbody"), titles = [...grid.querySelectorAll("th")];
  const search = grid.querySelector("input"), more = grid.querySelector(".more");
  const rows = [...body.rows].map((element) => {
    const cells = [...element.cells].map((cell) => cell.textContent);
    return { element, cells, text: cells.join("\n").toLowerCase() };
  });
  let limit = search ? FIRST_ROWS : Infinity;

  const show = () => {
    const wanted = search ? search.value.trim().toLowerCase() : "";
    let found = 0;
    for (const row of rows) {
      row.element.classList.toggle("off", !row.text.includes(wanted) || ++found > limit);
    }
    if (search) {
      const [shown, all] = [Math.min(found, limit), found].map((n) => n.toLocaleString("en"));
      grid.querySelector("output").textContent = `${shown} of ${all}`;
      more.hidden = found <= limit;
    }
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
