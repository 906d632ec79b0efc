// The search for a customer, by its name and by the input's other columns.

const MOST_FOUND = 8;

// An element with a dot's name, and in small letters what there is to say about it.
function described(tag, name, about) {
  const [element, heading, text] = [tag, "b", "small"].map((tag) => document.createElement(tag));
  [heading.textContent, text.textContent] = [name, about];
  element.append(heading, text);
  return element;
}

function offerSearch(input, list, dots, rowOf, pick) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const notes = (dot) => Array.from(rowOf(dot)?.querySelectorAll(".note") ?? [], (c) => c.textContent);
  let entries = null;

  function matches(query) {
    entries ??= dots.map((dot) => ({ dot, name: plain(dot.name), text: plain([dot.name, ...notes(dot)].join(" ")) }));
    const words = query.split(/\s+/);
    const rank = ({ name }) => (name === query ? 0 : name.includes(query) ? 1 : 2);
    const found = entries.filter(({ text }) => words.every((word) => text.includes(word)));
    return found.sort((first, second) => rank(first) - rank(second)).map(({ dot }) => dot);
  }

  function offer(dot) {
    const button = described("button", dot.name, dot.route || dot.row >= 0 ? dot.about : "depot");
    button.addEventListener("click", () => {
      list.replaceChildren();
      input.blur();
      pick(dot);
    });
    return button;
  }

  function search() {
    const query = plain(input.value).trim();
    const found = query ? matches(query) : [];
    const more = found.length - MOST_FOUND;
    const last = more > 0 ? `and ${more} more` : query && !found.length && "Nothing found";
    list.replaceChildren(...found.slice(0, MOST_FOUND).map(offer));
    if (last) list.append(described("div", "", last));
  }

  input.addEventListener("input", search);
  input.addEventListener("focus", search);
  input.addEventListener("keydown", ({ key }) => key === "Enter" && list.querySelector("button")?.click());
  addEventListener("pointerdown", ({ target }) => target.closest?.("search") || list.replaceChildren(), true);
}
