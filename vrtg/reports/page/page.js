// Shows the chosen route and the marked stop everywhere: in the address, on the map, in the
// timeline and in the lists.

(async () => {
  const byId = (id) => document.getElementById(id);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const views = await Bokeh.embed.embed_item(JSON.parse(byId("map-item").textContent), "map");
  const [view] = views.roots;
  await view.ready;
  const map = new RouteMap(byId("map"), byId("ring"), view.model);
  const [lists, lanes, planTitle] = [all("#lists details"), all(".lane"), document.title];
  const MOST_LINES = 6; // Of a depot's visits.
  const BAR_REACH = 8; // How many pixels a tap may miss a short bar by.

  const rowOf = ({ route, row }) =>
    (route ? lists[route - 1] : byId("left-out"))?.querySelector("tbody").rows[row];
  const nameOf = (route) => lists[route - 1].querySelector("h3").textContent;

  function choose(route) {
    document.body.classList.toggle("choosing", route !== null);
    for (const element of [...lanes, ...lists]) {
      const isChosen = Number(element.dataset.route) === route;
      element.classList.toggle("chosen", isChosen);
      if (element.matches("button")) element.setAttribute("aria-pressed", isChosen);
      else element.open = isChosen || element.dataset.unfolded === "true";
    }
    if (route) reveal(lanes[route - 1], lanes[route - 1].parentElement);
    byId("printed-route").textContent = route ? nameOf(route) : "";
    document.title = route ? `${nameOf(route)} – ${planTitle}` : planTitle;
    map.choose(route);
    mark({});
  }

  // Unlike scrollIntoView, this leaves the page where it is.
  function reveal(element, box) {
    const [inner, outer] = [element, box].map((part) => part.getBoundingClientRect());
    box.scrollTop += Math.min(inner.top - outer.top, 0) + Math.max(inner.bottom - outer.bottom, 0);
  }

  function inAddress() {
    const route = Number(/^#route=(\d+)$/.exec(location.hash)?.[1]);
    return lists[route - 1] ? route : null;
  }

  // Each choice is a step that the browser can take back.
  function go(route) {
    if (route === map.chosen) return;
    choose(route);
    try {
      history.pushState(null, "", location.href.split("#")[0] + (route ? `#route=${route}` : ""));
    } catch {
      // The preview of a mail's attachment may have no address of its own.
    }
  }

  // All that stands at a dot's place, itself first.
  function linesAbout(dot) {
    const others = dot.place.filter((other) => other !== dot && other.kind !== "depot");
    return [dot, ...others].map(({ kind, name, about }) => {
      if (kind !== "depot") return described("div", name, about);
      const isOwn = (line) => !map.chosen || line.startsWith(`${nameOf(map.chosen)}, `);
      const lines = about.split("\n").filter(isOwn);
      return described("div", name, (lines.length <= MOST_LINES && lines.join("\n")) || "depot");
    });
  }

  let marked = { lines: [] };
  function tell(lines) {
    byId("about").firstElementChild.replaceChildren(...lines);
    byId("about").hidden = !lines.length;
    byId("about").classList.toggle("hovering", lines !== marked.lines);
    byId("to-row").hidden = !marked.row;
  }

  function mark({ dot = null, row = dot && rowOf(dot), bar, lines = dot ? linesAbout(dot) : [] }) {
    for (const element of all(".marked")) element.classList.remove("marked");
    for (const element of [row, bar]) element?.classList.add("marked");
    if (row) row.closest("details").open = true;
    map.mark(dot);
    marked = { row, lines };
    tell(lines);
  }

  // Beside the map the lists scroll by themselves. Below it they would push it out of sight.
  function show(dot) {
    if (dot.kind !== "depot") go(dot.route || null);
    mark({ dot });
    if (getComputedStyle(document.querySelector("main")).overflowY === "auto") {
      marked.row?.scrollIntoView({ block: "nearest" });
    }
  }

  // A press that ends where it began is a tap, and not a drag.
  let pressed = null;
  const onMap = (type, listener) => byId("map").addEventListener(type, listener, { capture: true });
  onMap("pointerdown", (event) => (pressed = event.isPrimary ? event : null));
  onMap("pointerup", (event) => {
    if (!pressed || event.button) return;
    const moved = Math.hypot(event.clientX - pressed.clientX, event.clientY - pressed.clientY);
    if (moved > (event.pointerType === "mouse" ? 4 : 10)) return;
    const { dot, route } = map.find(event);
    if (dot) show(dot);
    else if (route && route !== map.chosen) go(route);
    else mark({});
  });
  onMap("pointermove", (event) => {
    if (event.pointerType !== "mouse" || event.buttons) return;
    const { dot } = map.find(event);
    tell(dot && dot !== map.marked ? linesAbout(dot) : marked.lines);
  });
  byId("map").addEventListener("pointerleave", () => tell(marked.lines));

  const dotOf = (route, row) => map.dots.find((dot) => dot.route === route && dot.row === row);

  // A service is often too short to hit, so one within reach counts before the drive beside it.
  function barAt(lane, x) {
    const apart = (bar) => {
      const { left, right } = bar.getBoundingClientRect();
      return Math.max(left - x, x - right, 0);
    };
    const among = (selector) => nearest(lane.querySelectorAll(selector), BAR_REACH, apart);
    return among("i:not(.driving)") ?? among("i");
  }

  lanes.forEach((lane, at) =>
    lane.addEventListener("click", ({ clientX, detail }) => {
      const [route, bar] = [at + 1, detail && barAt(lane, clientX)];
      if (!bar) return go(route === map.chosen ? null : route);
      go(route);
      const row = Number(bar.dataset.row);
      const lines = [described("div", bar.title, nameOf(route))];
      mark({ dot: dotOf(route, row), row: rowOf({ route, row }), bar, lines });
    }),
  );
  lists.forEach((list, at) => {
    list.dataset.unfolded = list.open;
    list.querySelector("summary").addEventListener("click", (event) => {
      event.preventDefault();
      go(at + 1 === map.chosen ? null : at + 1);
    });
  });
  document.querySelector("main").addEventListener("click", ({ target }) => {
    const row = target.closest("a") ? null : target.closest("tbody tr");
    const dot = row && dotOf(Number(row.closest("details").dataset.route ?? 0), row.sectionRowIndex);
    if (dot) mark({ dot, lines: [] });
  });
  offerSearch(byId("search"), byId("found"), map.dots, rowOf, show);
  byId("to-row").addEventListener("click", () => marked.row.scrollIntoView({ block: "center" }));
  byId("close").addEventListener("click", () => mark({}));
  byId("all").addEventListener("click", () => (map.chosen ? go(null) : choose(null)));
  byId("zoom-in").addEventListener("click", () => map.zoom(2));
  byId("zoom-out").addEventListener("click", () => map.zoom(0.5));
  addEventListener("keydown", ({ key, target }) => key === "Escape" && target !== byId("search") && go(null));
  addEventListener("popstate", () => choose(inAddress()));

  // Apple's devices know no geo URIs, but have a scheme of their own.
  if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) {
    for (const link of all(".place a")) link.href = link.href.replace(/^geo:[^?]*/, "maps://");
  }

  // The map cannot redraw itself for paper in time, so a copy of it is printed.
  let folded = [];
  addEventListener("beforeprint", () => {
    const { canvas } = view.export("png", true);
    canvas.removeAttribute("style");
    byId("printed-map").replaceChildren(canvas);
    folded = all("details:not([open])");
    for (const list of folded) list.open = true;
  });
  addEventListener("afterprint", () => folded.forEach((list) => (list.open = false)));

  choose(inAddress());
  document.body.classList.add("ready");
})();
