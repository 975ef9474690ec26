
// The map, reading and table of pages/explorer.py. A rate is [estimate, lower, upper, cv, flag].
(function explore() {
  const root = document.getElementById("explorer");
  const find = (selector) => root.querySelector(selector);
  const data = JSON.parse(find("script").textContent);
  const map = find(".map");
  const state = { measure: 0, period: data.period, level: "area", residence: "all", shade: "estimate", place: null, zoom: 1 };

  const dashed = (period) => period.replace("-", "\u2013");
  const projected = (period) => Number(period.slice(-4)) > data.observed;
  const dated = (period) => (projected(period) ? say("{period} (projected)", { period: dashed(period) }) : dashed(period));
  const conflicts = (level, place) => level === "area" && data.conflicts.includes(place);
  const capital = (text) => text[0].toUpperCase() + text.slice(1);
  const measure = () => data.measures[state.measure];
  const figure = (whole) => numeral(whole / 10 ** measure().digits, measure().digits);
  const cv = (rate) => language.percent.replace("{}", numeral(rate[3] / 10, 1));
  const range = (rate) => say("{lower} to {upper}", { lower: figure(rate[1]), upper: figure(rate[2]) });
  const ranged = (rate) => say("{interval} {lower} to {upper}", { interval: data.interval, lower: figure(rate[1]), upper: figure(rate[2]) });
  const shown = (rate) => (rate[4] ? `(${figure(rate[0])})` : figure(rate[0]));
  const periodsOf = (level) => measure().rates[`${level} ${state.residence}`] ?? [];
  const ratesOf = (level) => periodsOf(level)[measure().periods.indexOf(state.period)] ?? [];
  const clustersOf = (level) => data.clusters[`${level} ${state.residence}`];
  const unsurveyed = (level, place) => data.unsurveyed[level].includes(data.names[level][place]);
  const when = () => `${data.residences[state.residence][1]}, ${dated(state.period)}`;
  const title = () => say("{measure} by {level}", { measure: measure().name, level: data.levels[state.level] }) + when();

  function shape(tag, attributes, ...children) {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.append(...children);
    return made;
  }

  const menus = {};
  function menu(key, label, options) {
    if (!menus[key]) {
      menus[key] = element("select", { name: key });
      menus[key].addEventListener("change", () => {
        state[key] = menus[key].value;
        if (key === "level") state.place = null;
        draw();
      });
      find(".controls").append(element("label", {}, label, menus[key]));
    }
    menus[key].replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
    menus[key].value = state[key];
    menus[key].parentNode.hidden = options.length < 2;
  }

  function drawMenus() {
    const periods = measure().periods;
    if (!periods.includes(state.period)) state.period = data.period;
    const latestFirst = [...periods].sort((a, b) => b.length - a.length || b.localeCompare(a));
    menu("measure", say("Measure"), data.measures.map((each, n) => [n, each.label]));
    menu("period", say("Period"), latestFirst.map((period) => [period, dated(period)]));
    menu("level", say("Places"), [["area", say("Areas")], ["region", say("Regions")]].slice(0, data.regions ? 2 : 1));
    menu("residence", say("Women"), Object.entries(data.residences).map(([name, [label]]) => [name, label]));
    if (map) menu("shade", say("Map shows"), [["estimate", say("Estimate")], ["cv", say("Uncertainty")]]);
  }

  function drawMap() {
    const rates = ratesOf(state.level);
    const scale = measure().scales[state.level][state.shade];
    const fills = data.names[state.level].map((name, n) => {
      const rate = rates[n];
      const value = rate && (state.shade === "cv" ? rate[3] / 10 : rate[0] / 10 ** measure().digits);
      const fill = rate ? scale.colours[scale.breaks.slice(1, -1).filter((edge) => edge <= value).length] : "url(#missing)";
      const tip = rate ? `${name}\n${shown(rate)}\n${ranged(rate)}` : `${name}\n${say("No estimate")}`;
      return shape("use", { href: `#${state.level}-${n}`, fill, "data-place": n }, shape("title", {}, tip));
    });
    const hatches = rates.flatMap((rate, n) => (rate?.[4] ? [shape("use", { href: `#${state.level}-${n}` })] : []));
    find(".fills").replaceChildren(...fills);
    find(".hatches").replaceChildren(...hatches);
    find(".classes").replaceChildren(...scale.colours.map((colour) => element("i", { style: `background:${colour}` })));
    find(".breaks").replaceChildren(...scale.labels.map((label) => element("span", {}, label)));
    find(".key .unit").textContent = scale.unit;
    find(".if-missing").hidden = rates.length > 0 && rates.every(Boolean);
    find(".if-hatched").hidden = !hatches.length;
    find("figure h3").textContent = map.ariaLabel = state.shade === "cv" ? say("{title}: its uncertainty", { title: title() }) : title();
  }

  function drawTable() {
    const inRegion = data.regions && state.level === "area";
    const rows = ratesOf(state.level).flatMap((rate, n) => {
      if (!rate) return [];
      const numbers = [shown(rate), range(rate), cv(rate)];
      if (data.sampled) numbers.push(unsurveyed(state.level, n) ? say("not surveyed") : numeral(clustersOf(state.level)[n]));
      const row = element("tr", { className: rate[4] ? "flagged" : "", tabIndex: 0 },
        element("td", { className: "prose" }, data.names[state.level][n] + (conflicts(state.level, n) ? " \u2020" : "")),
        ...numbers.map((text) => element("td", { className: "n" }, text)));
      if (data.regions) row.append(element("td", { hidden: !inRegion }, inRegion ? data.regions[n] : ""));
      row.dataset.place = n;
      return [row];
    });
    find("tbody").replaceChildren(...rows);
    find("th span").textContent = capital(data.levels[state.level]);
    if (data.regions) find("th:last-child").hidden = !inRegion;
    find(".grid h3").textContent = `${title()} (${measure().unit})`;
    arrangers.get(find(".grid"))();
  }

  /** The rate of one place in each single year or, if there are none, in each longer period. */
  function history(level, place) {
    const points = measure().periods.flatMap((period, n) => {
      const [first, last = first] = period.split("-").map(Number);
      const rate = periodsOf(level)[n]?.[place];
      return rate ? [{ x: (first + last) / 2, single: first === last, label: dashed(period), rate }] : [];
    });
    const single = points.filter((point) => point.single);
    return (single.length > 1 ? single : points).sort((a, b) => a.x - b.x);
  }

  function drawHistory(level, place) {
    const own = history(level, place);
    const nation = level === "national" ? [] : history("national", 0);
    const seen = own.filter((point) => point.x <= data.observed);
    const ahead = seen.length < own.length ? own.slice(Math.max(0, seen.length - 1)) : [];
    const plot = find(".reading .plot");
    plot.style.display = own.length > 1 ? "" : "none";
    find(".reading .caption").textContent = own.length > 1
      ? [say("The band is the {interval}.", data), nation.length ? say("The dashed line is the national rate.") : "",
        ahead.length ? say("The shaded years are projected.") : ""].join(" ") : "";
    if (own.length < 2) return;
    const highest = Math.max(1, ...[...own, ...nation].map((point) => point.rate[2]));
    const power = 10 ** Math.floor(Math.log10(Math.max(highest / 5, 1)));
    const step = [1, 2, 5, 10].map((k) => k * power).find((size) => highest <= 5 * size);
    const steps = Math.ceil(highest / step);
    const x = (point) => 6 + (88 * (point.x - own[0].x)) / (own.at(-1).x - own[0].x || 1);
    const y = (value) => 100 - (100 * value) / (steps * step);
    const path = (points, n) => points.map((point) => `${x(point)} ${y(point.rate[n])}`).join("L");
    const rules = Array.from({ length: steps + 1 }, (_, n) => n * step).flatMap((tick) => [
      shape("line", { class: "rule", x2: "100%", y1: `${y(tick)}%`, y2: `${y(tick)}%` }),
      shape("text", { class: "y", x: -6, y: `${y(tick)}%`, dy: ".32em" }, numeral(tick / 10 ** measure().digits, Math.max(0, measure().digits - Math.floor(Math.log10(step))))),
    ]);
    const labels = own.filter((_, n) => n % Math.ceil(own.length / (own[0].single ? 5 : 3)) === 0)
      .map((point) => shape("text", { x: `${x(point)}%`, y: "100%", dy: "1.4em" }, point.label));
    const start = x({ x: data.observed + 0.5 });
    const shade = ahead.length ? [shape("rect", { class: "projected", x: `${start}%`, width: `${100 - start}%`, height: "100%" })] : [];
    plot.replaceChildren(...shade, ...rules, ...labels, shape("svg", { viewBox: "0 0 100 100", preserveAspectRatio: "none", color: "#0072b2" },
      shape("path", { class: "band", d: `M${path(own, 1)}L${path([...own].reverse(), 2)}z` }),
      ...(nation.length ? [shape("path", { class: "dashed", color: "#1c2733", d: `M${path(nation, 0)}` })] : []),
      ...(ahead.length ? [shape("path", { class: "dashed", d: `M${path(ahead, 0)}` })] : []),
      shape("path", { class: "line", d: `M${path(seen, 0)}` })));
  }

  function grounds(level, place) {
    const clusters = clustersOf(level)[place];
    if (clusters) return say("Clusters sampled: {count}.", { count: numeral(clusters) });
    if (!data.sources) return say("No cluster sampled: this is a prediction.");
    return level === "area" && data.predicted.includes(place) ? say("No data of its own: this is a prediction.") : "";
  }

  function drawReading(chosen) {
    const [level, place] = chosen === null ? ["national", 0] : [state.level, chosen];
    const rate = ratesOf(level)[place];
    const region = level === "area" && data.regions ? `${data.regions[place]}. ` : "";
    const verdict = !rate ? say("The population has no such women here.") : [
      unsurveyed(level, place) ? say("Not surveyed: do not publish.")
        : rate[4] ? say("Too uncertain to publish: CV {cv}.", { cv: cv(rate) }) : say("CV {cv}.", { cv: cv(rate) }),
      projected(state.period) ? say("Projected: the data end in {year}.", { year: data.observed }) : grounds(level, place),
      conflicts(level, place) ? say("The births in its sample are far from its estimate.") : "",
      chosen !== null ? "" : map ? say("Choose a place on the map or in the table.") : say("Choose a place in the table."),
    ].join(" ");
    find(".reading h3").textContent = chosen === null ? say("All areas together") : data.names[level][place];
    find(".where").textContent = region + measure().name + when();
    find(".reading .value").textContent = rate ? shown(rate) : say("No estimate");
    if (rate) find(".reading .value").append(element("small", {}, ` ${measure().unit}`));
    find(".range").textContent = rate ? ranged(rate) : "";
    find(".verdict").textContent = verdict;
    find(".verdict").classList.toggle("flagged", Boolean(rate?.[4]));
    find(".picked")?.setAttribute("href", chosen === null ? "" : `#${level}-${place}`);
    drawHistory(level, place);
  }

  const whole = map?.getAttribute("viewBox").split(" ").map(Number);
  function drawChoice() {
    drawReading(state.place);
    for (const row of find("tbody").rows) row.classList.toggle("chosen", row.dataset.place === String(state.place));
    if (!map) return;
    const [left, top, width, height] = whole;
    const box = state.place === null || state.zoom === 1 ? { x: left, y: top, width, height }
      : document.getElementById(`${state.level}-${state.place}`).getBBox();
    const [across, down] = [width / state.zoom, height / state.zoom];
    map.setAttribute("viewBox", [box.x + (box.width - across) / 2, box.y + (box.height - down) / 2, across, down].join(" "));
    map.style.setProperty("--hatch", state.zoom === 1 ? "url(#hatch)" : "url(#near-hatch)");
    document.getElementById("near-hatch").setAttribute("patternTransform", `rotate(45) scale(${1 / state.zoom})`);
  }

  function draw() {
    drawMenus();
    if (map) drawMap();
    drawTable();
    drawChoice();
  }

  const placeAt = (event) => {
    const place = event.target.closest("[data-place]")?.dataset.place;
    return place === undefined ? null : Number(place);
  };
  function choose(event) {
    state.place = placeAt(event);
    drawChoice();
  }
  find("tbody").addEventListener("click", choose);
  find("tbody").addEventListener("keydown", (event) => event.key === "Enter" && choose(event));
  if (map) {
    map.append(shape("use", { class: "picked" }));
    map.addEventListener("click", choose);
    map.addEventListener("mouseover", (event) => drawReading(placeAt(event) ?? state.place));
    map.addEventListener("mouseleave", () => drawReading(state.place));
    const zooms = [["+", say("Zoom in on the chosen place"), 3], ["\u2212", say("Zoom out"), 1 / 3]].map(([sign, words, factor]) => {
      const button = element("button", { type: "button", title: words, ariaLabel: words }, sign);
      button.addEventListener("click", () => {
        state.zoom = Math.min(27, Math.max(1, Math.round(state.zoom * factor)));
        drawChoice();
      });
      return button;
    });
    find("figure").append(element("div", { className: "zoom" }, ...zooms));
  }
  find(".reading").hidden = false;
  draw();
})();
