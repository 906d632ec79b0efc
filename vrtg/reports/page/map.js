// The map: it frames the chosen route, finds room for numbers and names, and tells what is tapped.
"use strict";

const [MOST_LABELS, MOST_LABELS_OF_A_ROUTE, MOST_LEFT_OUT, MANY_STOPS] = [80, 400, 40, 300];
// Dots at one place stand in a row, so many pixels apart. The last one counts those that do not fit.
const [DOT_WIDTH, LONGEST_ROW] = [19, 4];
// In pixels: from one arrow to the next, and the height of the buttons.
const [ARROW_SPACING, BUTTONS] = [110, 44];

class RouteMap {
  // The number of a route, and one of `dots`.
  chosen = null;
  marked = null;
  #size = [1, 1];
  #settling;
  #ruler = document.createElement("canvas").getContext("2d");

  constructor(element, ring, plot) {
    [this.element, this.ring, this.plot] = [element, ring, plot];
    for (const name of ["routes", "arrows", "dots", "names"]) {
      this[`${name}Source`] = this.plot.document.get_model_by_name(name);
    }
    const { data } = this.dotsSource;
    const fields = ["x", "y", "kind", "name", "about", "route", "row", "order"];
    this.dots = Array.from(data.x, (_, at) => Object.fromEntries(fields.map((f) => [f, data[f][at]])));
    const places = new Map();
    for (const dot of this.dots) {
      const key = `${dot.x} ${dot.y}`;
      dot.place = places.get(key) ?? places.set(key, []).get(key);
      dot.place.push(dot);
    }
    this.places = [...places.values()];
    this.#ruler.font = "11px sans-serif";

    for (const range of [this.plot.x_range, this.plot.y_range]) {
      range.change.connect(() => {
        this.#placeRing();
        clearTimeout(this.#settling);
        this.#settling = setTimeout(() => this.draw(), 150);
      });
    }
    new ResizeObserver(() => element.clientWidth > 1 && this.zoom(1)).observe(element);
  }

  // How much of the plane one pixel covers.
  get scale() {
    return (this.plot.x_range.end - this.plot.x_range.start) / this.#size[0];
  }

  #toPixels() {
    const [left, top, scale] = [this.plot.x_range.start, this.plot.y_range.end, this.scale];
    return (x, y) => [(x - left) / scale, (top - y) / scale];
  }

  #toPlane() {
    const [left, top, scale] = [this.plot.x_range.start, this.plot.y_range.end, this.scale];
    return (x, y) => [left + x * scale, top - y * scale];
  }

  #isInView = ([x, y]) => x > 0 && x < this.#size[0] && y > 0 && y < this.#size[1];

  #look([x, y], scale) {
    this.#size = [this.element.clientWidth, this.element.clientHeight];
    const [dx, dy] = this.#size.map((pixels) => (pixels * scale) / 2);
    this.plot.x_range.setv({ start: x - dx, end: x + dx });
    this.plot.y_range.setv({ start: y - dy, end: y + dy });
  }

  zoom(factor) {
    const centre = [this.plot.x_range, this.plot.y_range].map(({ start, end }) => (start + end) / 2);
    this.#look(centre, this.scale / factor);
  }

  choose(route) {
    this.chosen = route;
    const dots = this.dots.filter((dot) => !route || dot.route === route);
    const [x, y] = ["x", "y"].map((axis) => {
      const lines = this.routesSource.data[`${axis}s`];
      return extent([...(route ? [lines[route - 1]] : lines), dots.map((dot) => dot[axis])]);
    });
    const { clientWidth, clientHeight } = this.element;
    // The margin is wider on the right, where the names are.
    const height = Math.max(clientHeight - BUTTONS, clientHeight / 2);
    const scale = Math.max(x.length / clientWidth / 0.72, y.length / height / 0.86) || 1;
    this.#look([x.middle + 0.07 * clientWidth * scale, y.middle + (BUTTONS / 2) * scale], scale);
    this.draw();
  }

  mark(dot) {
    this.marked = dot;
    if (dot && !this.#isInView(this.#toPixels()(dot.x, dot.y))) this.#look([dot.x, dot.y], this.scale);
    this.#placeRing();
  }

  // It is no part of the picture, so that it is not printed.
  #placeRing() {
    const dot = this.marked;
    this.ring.hidden = !dot;
    if (!dot) return;
    const [x, y] = this.#toPixels()(dot.x, dot.y);
    this.ring.style.translate = `${x + dot.shift}px ${y}px`;
  }

  #shows = (route) => !this.chosen || route === this.chosen;
  shows = (dot) => this.#shows(dot.route) || dot.kind === "depot";

  // Each place in view with the dots that it shows, and whether they have room for their numbers.
  // Depots and what is left out get their names first, then stops their numbers, then their names.
  #layOut() {
    const toPixels = this.#toPixels();
    const inView = this.places.flatMap((place) => {
      const [dots, [x, y]] = [place.filter(this.shows), toPixels(place[0].x, place[0].y)];
      const width = (Math.min(dots.length, LONGEST_ROW) - 1) * DOT_WIDTH;
      return dots.length && this.#isInView([x, y]) ? [{ dots, x, y, width }] : [];
    });
    const boxes = [];
    const take = (left, right, y) =>
      !boxes.some((box) => left < box.right && box.left < right && Math.abs(y - box.y) < 15) &&
      boxes.push({ left, right, y });
    const names = [];
    const name = ({ dots, x, y, width }) => {
      const all = [...new Set(dots.map((dot) => dot.name))];
      const text = all.length > 2 ? `${all[0]} and ${all.length - 1} more` : all.join(", ");
      const length = this.#ruler.measureText(text).width;
      const inside = Math.min(x - 8, this.#size[0] - length - 6);
      const sides = [[x + width + 12, y], [x - 12 - length, y], [inside, y + 17], [inside, y - 17]];
      const fits = ([left, y]) => left > 0 && left + length < this.#size[0] - 4 && take(left, left + length, y);
      const side = sides.find(fits);
      if (side) names.push({ side, text });
    };
    const [stops, others] = [true, false].map((is) => inView.filter((p) => p.dots[0].route > 0 === is));
    const named = others.length <= MOST_LEFT_OUT ? others : others.filter((p) => p.dots[0].kind === "depot");
    for (const { x, y, width } of named) boxes.push({ left: x - 7, right: x + width + 7, y });
    const few = stops.length <= (this.chosen ? MOST_LABELS_OF_A_ROUTE : MOST_LABELS) ? stops : [];
    const numbers = few.map(({ x, y, width }) => ({ left: x - 8, right: x + width + 8, y }));
    for (const place of named) {
      // It covers a number only if it must.
      const [before, count] = [boxes.length, names.length];
      boxes.push(...numbers);
      name(place);
      boxes.splice(before, numbers.length);
      if (names.length === count) name(place);
    }
    const numbered = few.filter(({ x, y, width }) => take(x - 8, x + width + 8, y));
    numbered.forEach(name);
    return { rows: [...named, ...numbered], names, isCrowded: stops.length > MANY_STOPS };
  }

  draw() {
    clearTimeout(this.#settling);
    const { rows, names, isCrowded } = this.#layOut();
    for (const dot of this.dots) Object.assign(dot, { shift: 0, label: "", isHidden: false });
    for (const { dots } of rows) {
      dots.forEach((dot, at) => {
        const rest = at === LONGEST_ROW - 1 && dots.length > LONGEST_ROW && `+${dots.length - at}`;
        dot.shift = Math.min(at, LONGEST_ROW - 1) * DOT_WIDTH;
        dot.label = at < LONGEST_ROW && dot.route ? rest || String(dot.order) : "";
        dot.isHidden = at >= LONGEST_ROW;
      });
      for (const dot of dots[0].place) dot.isHidden ||= !this.shows(dot);
    }
    const [scale, hasEdge] = [this.scale, (dot) => dot.kind !== "stop"];
    const small = (dot) => (isCrowded || !this.shows(dot) ? 4 : 7) + 3 * (dot.place.length > 1);
    const sizes = { depot: 14, missing: 12, passed: 8 };
    restyle(this.dotsSource, this.dots, {
      x: (dot) => dot.x + dot.shift * scale,
      alpha: (dot) => (dot.isHidden ? 0 : this.shows(dot) ? 1 : 0.2),
      size: (dot) => sizes[dot.kind] ?? (dot.label ? 18 : small(dot)) + 3 * hasEdge(dot),
      rim: (dot) => (hasEdge(dot) ? 2.5 : dot.label ? 1 : 0),
      label: (dot) => dot.label,
    });
    this.#placeRing();
    const sides = names.map(({ side }) => this.#toPlane()(...side));
    this.namesSource.data = {
      x: sides.map(([x]) => x),
      y: sides.map(([, y]) => y),
      text: names.map(({ text }) => text),
    };
    const routes = Array.from(this.routesSource.data.route);
    restyle(this.routesSource, routes, {
      alpha: (route) => (this.#shows(route) ? 0.9 : 0.15),
      width: (route) => (route === this.chosen ? 3 : isCrowded || this.chosen ? 1.2 : 2),
    });
    this.#drawArrows(isCrowded && !this.chosen ? [] : routes.filter(this.#shows));
  }

  #drawArrows(routes) {
    const [data, toPlane] = [{ xs: [], ys: [], colour: [], alpha: [] }, this.#toPlane()];
    for (const route of routes) {
      for (const { x, y, dx, dy } of this.#along(this.#line(route))) {
        const wing = (side) => [x - 7 * dx + 5 * side * dy, y - 7 * dy - 5 * side * dx];
        const points = [wing(1), [x, y], wing(-1)].map((point) => toPlane(...point));
        data.xs.push(points.map(([x]) => x));
        data.ys.push(points.map(([, y]) => y));
        data.colour.push(this.routesSource.data.colour[route - 1]);
        data.alpha.push(0.9);
      }
    }
    this.arrowsSource.data = data;
  }

  // In pixels.
  #line(route) {
    const [{ xs, ys }, toPixels] = [this.routesSource.data, this.#toPixels()];
    return Array.from(xs[route - 1], (x, at) => toPixels(x, ys[route - 1][at]));
  }

  // Evenly spaced points of a line that are in view, each with its direction.
  *#along(line) {
    const [width, height] = this.#size;
    let next = ARROW_SPACING / 3;
    for (let at = 1; at < line.length; at++) {
      const [[x, y], [toX, toY]] = [line[at - 1], line[at]];
      const length = Math.hypot(toX - x, toY - y);
      const [dx, dy] = [(toX - x) / length, (toY - y) / length];
      // Zoomed far in, most of a leg is out of sight.
      const nearest = (width / 2 - x) * dx + (height / 2 - y) * dy;
      const skipped = Math.max(0, Math.floor((nearest - width - height) / ARROW_SPACING));
      const last = Math.min(length, nearest + width + height);
      for (let way = next + skipped * ARROW_SPACING; way < last; way += ARROW_SPACING) {
        const point = [x + way * dx, y + way * dy];
        if (this.#isInView(point)) yield { x: point[0], y: point[1], dx, dy };
      }
      next = (((next - length) % ARROW_SPACING) + ARROW_SPACING) % ARROW_SPACING;
    }
  }

  // The dot or else the route that a pointer means. Routes share streets, so the chosen one wins.
  find({ clientX, clientY, pointerType }) {
    const { left, top } = this.element.getBoundingClientRect();
    const [x, y, toPixels] = [clientX - left, clientY - top, this.#toPixels()];
    const reach = pointerType === "mouse" ? 14 : 22;
    const dotAmong = (dots) =>
      nearest(dots, reach, (dot) => {
        const [across, down] = toPixels(dot.x, dot.y);
        return Math.hypot(across + dot.shift - x, down - y);
      });
    const routeAmong = (routes) => nearest(routes, reach, (r) => distanceToLine(x, y, this.#line(r)));
    let dot = dotAmong(this.dots.filter(this.shows));
    if (!dot && this.chosen && routeAmong([this.chosen])) return { route: this.chosen };
    dot ??= dotAmong(this.dots);
    return dot ? { dot } : { route: routeAmong(Array.from(this.routesSource.data.route)) };
  }
}

function nearest(things, reach, distanceOf) {
  let [found, least] = [null, reach];
  for (const thing of things) {
    const distance = distanceOf(thing);
    if (distance < least) [found, least] = [thing, distance];
  }
  return found;
}

function extent(arrays) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of arrays) {
    for (const value of values) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return { middle: (low + high) / 2, length: high - low };
}

function distanceToLine(x, y, line) {
  let least = Infinity;
  for (let at = 1; at < line.length; at++) {
    const [[fromX, fromY], [toX, toY]] = [line[at - 1], line[at]];
    const [dx, dy, px, py] = [toX - fromX, toY - fromY, x - fromX, y - fromY];
    const share = Math.min(1, Math.max(0, (px * dx + py * dy) / (dx * dx + dy * dy) || 0));
    least = Math.min(least, Math.hypot(px - share * dx, py - share * dy));
  }
  return least;
}

function restyle(source, rows, style) {
  const columns = Object.entries(style).map(([column, valueOf]) => [column, rows.map(valueOf)]);
  source.data = { ...source.data, ...Object.fromEntries(columns) };
}
