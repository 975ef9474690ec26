// The texts that a reader cannot see whole: outside the page, on top of another, or in a short menu.
const width = document.documentElement.clientWidth, found = [];
const shown = (selector, root = document) => [...root.querySelectorAll(selector)].filter(
  (e) => e.textContent.trim() && e.checkVisibility({ visibilityProperty: true }));
function box(element) {
  const range = document.createRange();
  range.selectNodeContents(element);
  return (element instanceof SVGElement ? element : range).getBoundingClientRect();
}
const scrolls = (e) => e.closest(".scroll") && getComputedStyle(e.closest(".scroll")).overflowX === "auto";

for (const e of shown("h1, h2, h3, h4, p, li, dt, dd, th, a, figcaption, summary, text, .row span, .breaks span")) {
  const { left, right } = box(e), own = e.getBoundingClientRect();
  if (!scrolls(e) && (left < -0.5 || right > width + 0.5)) found.push(`outside: ${e.textContent}`);
  else if (!e.matches("text, .breaks span") && right > own.right + 1) found.push(`spills: ${e.textContent}`);
}
for (const group of shown(".plot, .ruler, .breaks")) {
  const labels = shown("text, .breaks span", group), boxes = labels.map(box);
  boxes.forEach((a, n) => boxes.slice(0, n).forEach((b, m) => {
    if (a.left < b.right && b.left < a.right && a.top < b.bottom - 3 && b.top < a.bottom - 3)
      found.push(`overlap: ${labels[m].textContent} and ${labels[n].textContent}`);
  }));
}
const pen = document.createElement("canvas").getContext("2d"), ARROW = 16;
for (const menu of shown("select")) {
  const style = getComputedStyle(menu), room = menu.clientWidth - 2 * parseFloat(style.paddingLeft) - ARROW;
  pen.font = style.font;
  for (const { text } of menu.options) if (pen.measureText(text).width > room) found.push(`menu: ${text}`);
}
return [...new Set(found)];
