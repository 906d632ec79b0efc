// Frames the map, and shows the chosen route on the map, in the timeline and in the lists.
"use strict";

(async () => {
  const byId = (id) => document.getElementById(id);
  const views = await Bokeh.embed.embed_item(JSON.parse(byId("map-item").textContent), "map");
  const [view] = views.roots;
  await view.ready;
  const plot = view.model;
  const [routes, stops, marks] = ["routes", "stops", "marks"].map((name) =>
    plot.document.get_model_by_name(name),
  );
  const [MOST_LABELS, MOST_LABELS_OF_A_ROUTE, MANY_STOPS] = [80, 400, 300];
  const REACH = 14; // How many pixels a tap may miss by.
  let chosen = null; // The number of a route.

  // The map's centre, and how much of the plane one pixel covers.
  let size = [1, 1];
  const centre = () => [plot.x_range, plot.y_range].map(({ start, end }) => (start + end) / 2);
  const scale = () => (plot.x_range.end - plot.x_range.start) / size[0];
  const toPixels = ({ x, y }, row) => [
    (x[row] - plot.x_range.start) / scale(),
    (plot.y_range.end - y[row]) / scale(),
  ];

  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = "11px sans-serif";
  const textWidth = (text) => ruler.measureText(text).width;

  function look([x, y], perPixel) {
    const { clientWidth, clientHeight } = byId("map");
    size = [clientWidth, clientHeight];
    const [dx, dy] = size.map((pixels) => (pixels * perPixel) / 2);
    plot.x_range.setv({ start: x - dx, end: x + dx });
    plot.y_range.setv({ start: y - dy, end: y + dy });
  }

  function extent(arrays) {
    let [low, high] = [Infinity, -Infinity];
    for (const values of arrays) {
      for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
    }
    return { middle: (low + high) / 2, length: high - low };
  }

  function frame() {
    const [x, y] = ["x", "y"].map((axis) => {
      const lines = routes.data[`${axis}s`];
      return extent(chosen ? [lines[chosen - 1]] : [...lines, marks.data[axis]]);
    });
    const { clientWidth, clientHeight } = byId("map");
    // The margin is wider on the right, where the names are.
    const perPixel = Math.max(x.length / clientWidth / 0.72, y.length / clientHeight / 0.8) || 1;
    look([x.middle + 0.07 * clientWidth * perPixel, y.middle], perPixel);
  }

  function restyle(source, style) {
    const data = { ...source.data };
    for (const [column, valueOf] of Object.entries(style)) {
      data[column] = Array.from(data.route, (route, row) => valueOf(route, row));
    }
    source.data = data;
  }

  const shows = (route) => !chosen || route === chosen;

  // Which of the stops in view have room for their numbers, and which for their names too.
  function labels() {
    const inView = [];
    stops.data.route.forEach((route, row) => {
      const [x, y] = toPixels(stops.data, row);
      if (shows(route) && x > 0 && x < size[0] && y > 0 && y < size[1]) inView.push({ row, x, y });
    });
    const taken = marks.data.caption.flatMap((caption, row) => {
      const [x, y] = toPixels(marks.data, row);
      return caption ? [{ left: x - 7, right: x + 12 + textWidth(caption), y }] : [];
    });
    const take = (left, right, y) =>
      !taken.some((box) => left < box.right && box.left < right && Math.abs(y - box.y) < 15) &&
      taken.push({ left, right, y });
    const few = inView.length <= (chosen ? MOST_LABELS_OF_A_ROUTE : MOST_LABELS) ? inView : [];
    const numbered = few.filter(({ x, y }) => take(x - 8, x + 8, y));
    const named = numbered.filter(({ row, x, y }) => {
      const right = x + 12 + textWidth(stops.data.name[row]);
      return right < size[0] && take(x + 10, right, y);
    });
    const rows = (list) => new Set(list.map(({ row }) => row));
    return { numbered: rows(numbered), named: rows(named), crowded: inView.length > MANY_STOPS };
  }

  function draw() {
    const { numbered, named, crowded } = labels();
    restyle(routes, {
      alpha: (route) => (shows(route) ? 0.9 : 0.15),
      width: (route) => (route === chosen ? 3.5 : crowded || chosen ? 1.2 : 2.2),
    });
    // In a visit by two, the second dot would cover the number of the first.
    const place = (row) => `${stops.data.x[row]} ${stops.data.y[row]}`;
    const taken = new Set([...numbered].map(place));
    const covers = (row) => !numbered.has(row) && taken.has(place(row));
    restyle(stops, {
      alpha: (route, row) => (covers(row) ? 0 : shows(route) ? 1 : 0.15),
      size: (route, row) => (numbered.has(row) ? 18 : crowded || !shows(route) ? 4 : 7),
      rim: (_, row) => (numbered.has(row) ? 1 : 0),
      label: (_, row) => (numbered.has(row) ? String(stops.data.order[row]) : ""),
      caption: (_, row) => (named.has(row) ? stops.data.name[row] : ""),
    });
  }

  function choose(route) {
    chosen = route;
    document.body.classList.toggle("choosing", chosen !== null);
    for (const element of document.querySelectorAll("[data-route]")) {
      const isChosen = Number(element.dataset.route) === chosen;
      element.classList.toggle("chosen", isChosen);
      if (element.matches("button")) element.setAttribute("aria-pressed", isChosen);
      else element.open = isChosen || element.dataset.unfolded === "true";
    }
    const lane = document.querySelector(".lane.chosen");
    if (lane) reveal(lane, lane.parentElement);
    frame();
    draw();
  }

  // Unlike scrollIntoView, this leaves the page where it is.
  function reveal(element, box) {
    const [inner, outer] = [element, box].map((part) => part.getBoundingClientRect());
    box.scrollTop += Math.min(inner.top - outer.top, 0) + Math.max(inner.bottom - outer.bottom, 0);
  }

  function distanceToLine(x, y, xs, ys) {
    let least = Infinity;
    for (let at = 1; at < xs.length; at++) {
      const [dx, dy] = [xs[at] - xs[at - 1], ys[at] - ys[at - 1]];
      const [px, py] = [x - xs[at - 1], y - ys[at - 1]];
      const share = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy) || 0));
      least = Math.min(least, Math.hypot(px - share * dx, py - share * dy));
    }
    return least;
  }

  // Routes share streets, so a stop within reach counts before a line.
  function routeAt(x, y) {
    const nearest = ({ route }, distanceOf) => {
      let [found, least] = [null, REACH * scale()];
      route.forEach((number, row) => {
        const distance = distanceOf(row);
        if (distance < least) [found, least] = [number, distance];
      });
      return found;
    };
    return (
      nearest(stops.data, (row) => Math.hypot(stops.data.x[row] - x, stops.data.y[row] - y)) ??
      nearest(routes.data, (row) => distanceToLine(x, y, routes.data.xs[row], routes.data.ys[row]))
    );
  }

  // A press that ends where it began is a tap, and not a drag.
  let pressed = null;
  const press = (event) => (pressed = event.isPrimary ? event : null);
  function release({ clientX, clientY, button }) {
    if (!pressed || button) return;
    if (Math.hypot(clientX - pressed.clientX, clientY - pressed.clientY) > REACH / 3) return;
    const { left, top } = byId("map").getBoundingClientRect();
    const x = plot.x_range.start + (clientX - left) * scale();
    const route = routeAt(x, plot.y_range.end - (clientY - top) * scale());
    if (route !== null && route !== chosen) choose(route);
  }
  byId("map").addEventListener("pointerdown", press, { capture: true });
  byId("map").addEventListener("pointerup", release, { capture: true });

  for (const element of document.querySelectorAll("[data-route]")) {
    const route = Number(element.dataset.route);
    element.dataset.unfolded = element.open;
    (element.querySelector("summary") ?? element).addEventListener("click", (event) => {
      event.preventDefault();
      choose(route === chosen ? null : route);
    });
  }
  let settling;
  plot.x_range.change.connect(() => {
    clearTimeout(settling);
    settling = setTimeout(draw, 150);
  });
  byId("all").addEventListener("click", () => choose(null));
  byId("zoom-in").addEventListener("click", () => look(centre(), scale() / 2));
  byId("zoom-out").addEventListener("click", () => look(centre(), scale() * 2));
  addEventListener("keydown", (event) => event.key === "Escape" && choose(null));

  // The map cannot redraw itself for paper in time, so a copy of it is printed.
  let folded = [];
  addEventListener("beforeprint", () => {
    const { canvas } = view.export("png", true);
    canvas.removeAttribute("style");
    byId("printed-map").replaceChildren(canvas);
    folded = [...document.querySelectorAll("details:not([open])")];
    for (const list of folded) list.open = true;
  });
  addEventListener("afterprint", () => folded.forEach((list) => (list.open = false)));

  choose(null);
  new ResizeObserver(() => byId("map").clientWidth > 1 && look(centre(), scale())).observe(
    byId("map"),
  );
  document.body.classList.add("ready");
})();
