"use strict";

const language = { code: document.documentElement.lang, ...JSON.parse(document.body.dataset.words) };

/** A literal template, translated and filled with values that are already text. */
function say(template, values = {}) {
  return language.messages[template].replace(/\{(\w+)\}/g, (_, name) => values[name]);
}

/** A number with the signs that the rest of the page has, whatever the browser's own habit. */
function numeral(value, digits = 0) {
  const [whole, ...decimals] = value.toFixed(digits).split(".");
  return [whole.replace(/\B(?=(\d{3})+$)/g, language.group), ...decimals].join(language.decimal);
}

/** A new HTML element. Text goes in as text, so a name can never become markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Let the reader sort a table and search it. Gives a function that does both again. */
function arrangeable(grid) {
  const table = grid.querySelector("table");
  const headings = [...table.tHead.rows[0].cells];
  const search = element("input", { type: "search", placeholder: say("Search"), ariaLabel: say("Search the table") });
  const count = element("output");
  const collator = new Intl.Collator(language.code.replace("_", "-"), { numeric: true });
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  function numberIn(text) {
    const plain = text.replaceAll(language.group, "").replaceAll(language.decimal, ".");
    const found = plain.replace("\u2212", "-").replace("\u221e", "1e999").match(/-?\d[\d.]*(e999)?/);
    return found ? Number(found[0]) + 0.1 * ((text === say("over 99%")) - (text === say("under 1%"))) : null;
  }

  function arrange() {
    const rows = [...table.tBodies[0].rows];
    const column = headings.findIndex((heading) => heading.hasAttribute("aria-sort"));
    if (column >= 0) {
      const sign = headings[column].getAttribute("aria-sort") === "ascending" ? 1 : -1;
      const numeric = headings[column].classList.contains("n");
      const keyed = rows.map((row) => {
        const text = row.cells[column].textContent;
        return [numeric ? numberIn(text) : text || null, row];
      });
      // Blanks come last in either direction.
      keyed.sort(([a], [b]) =>
        a === null || b === null ? (a === null) - (b === null) : sign * (numeric ? a - b : collator.compare(a, b)));
      table.tBodies[0].append(...keyed.map(([, row]) => row));
    }
    const wanted = folded(search.value.trim());
    for (const row of rows) {
      row.hidden = wanted !== "" && ![...row.cells].some((cell) => folded(cell.textContent).includes(wanted));
    }
    const left = rows.filter((row) => !row.hidden).length;
    const values = { left: numeral(left), rows: numeral(rows.length), wanted };
    count.textContent = wanted ? say("Rows that match \"{wanted}\": {left} of {rows}", values) : say("Rows: {rows}", values);
  }

  for (const heading of headings) {
    // Not a <button>, which Chromium leaves blank where a heading repeats on a printed page.
    heading.append(element("span", { role: "button", tabIndex: 0 }, ...heading.childNodes));
    heading.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      heading.click();
    });
    heading.addEventListener("click", () => {
      const order = heading.getAttribute("aria-sort") === "ascending" ? "descending" : "ascending";
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", order);
      arrange();
    });
  }
  search.addEventListener("input", arrange);
  if (table.tBodies[0].rows.length > 15) {
    table.parentNode.before(element("div", { className: "search" }, search, count));
    table.parentNode.classList.add("long");
  }
  arrange();
  return arrange;
}

const arrangers = new Map([...document.querySelectorAll(".grid")].map((grid) => [grid, arrangeable(grid)]));
