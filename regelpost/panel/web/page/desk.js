// Working the panel. The server says what each button keys, and the page only passes that on.

const byId = (id) => document.getElementById(id);
// Further than this, in pixels, a press is a drag.
const SLACK = 6;
// A list keeps its order for so long after the pointer has moved over it.
const STEADY = 1500;

const buttons = new WeakMap();
const pointedAt = new WeakMap();
const sorting = new WeakMap();
let send = () => {};
let menu = null;
let pressedAt = null;
let toFocus = false;

const figuresOf = (kind, name) =>
  document.querySelectorAll(`#mosaic [data-kind="${kind}"][data-name="${CSS.escape(name)}"]`);

function reveal(kind, name) {
  const figure = kind === "train" ? document.querySelector(`#mosaic [data-number="${CSS.escape(name)}"]`) : figuresOf(kind, name)[0];
  figure?.dispatchEvent(new Event("reveal", { bubbles: true }));
}

function write(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

// Changes the children in place, so that neither the focus nor a click under way is lost.
function patch(parent, items, tag, keyOf, update) {
  const old = new Map([...parent.children].map((child) => [child.dataset.key, child]));
  const steady = Date.now() < (pointedAt.get(parent) ?? 0) + STEADY;
  const wanted = items.map((item, index) => {
    const key = String(keyOf(item, index));
    const child = old.get(key) ?? parent.appendChild(document.createElement(tag));
    old.delete(key);
    child.dataset.key = key;
    update(child, item);
    return child;
  });
  for (const child of old.values()) child.remove();
  clearTimeout(sorting.get(parent));
  if (steady) return void sorting.set(parent, setTimeout(patch, STEADY, parent, items, tag, keyOf, update));
  const focus = document.activeElement;
  wanted.forEach((child, index) => parent.children[index] === child || parent.insertBefore(child, parent.children[index]));
  if (focus !== document.activeElement) focus.focus({ preventScroll: true });
}

function showButtons(parent, items) {
  patch(parent, items, "button", (item) => `${item.label} ${item.exit ?? ""}`, (element, item) => {
    write(element, item.barred ? `${item.label}: ${item.barred}` : item.label);
    element.ariaPressed = item.pressed ?? null;
    element.ariaDisabled = item.barred ? true : null;
    buttons.set(element, item);
  });
}

function showRows(list, rows) {
  patch(list, rows, "li", (row) => row.key, (element, row) => {
    if (!element.firstChild) element.append(...["i", "p", "div"].map((tag) => document.createElement(tag)));
    const [lamp, cells, actions] = element.children;
    lamp.className = row.lamp;
    patch(cells, row.cells, "span", (_, index) => index, write);
    showButtons(actions, row.buttons);
  });
}

function showMenu(shown) {
  if (shown && String(shown.chosen) !== String(menu?.chosen)) reveal(...shown.chosen);
  menu = shown;
  for (const figure of document.querySelectorAll("#mosaic [data-nx]")) delete figure.dataset.nx;
  document.body.classList.toggle("choosing", Boolean(menu));
  if (!menu) return;
  write(byId("menu-title"), menu.lines[0]);
  write(byId("menu-state"), menu.lines.slice(1).join(" · "));
  showButtons(byId("menu-buttons"), menu.buttons);
  showButtons(byId("menu-exits"), menu.exits);
  for (const { exit } of menu.exits) {
    const state = exitTo(exit).barred ? "barred" : "open";
    for (const figure of [...figuresOf("signal", exit), ...figuresOf("exit", exit)]) figure.dataset.nx = state;
  }
  // On a ring a signal can be its own exit.
  for (const figure of figuresOf(...menu.chosen)) figure.dataset.nx ??= "chosen";
  if (toFocus) byId("menu").querySelector(":scope > div button:not([aria-disabled])")?.focus();
  toFocus = false;
}

// A route on sight comes after the ordinary one, and is taken only from its button.
const exitTo = (name) => menu?.exits.find(({ exit }) => exit === name);

function choose(chosen, byKeyboard = false) {
  toFocus = byKeyboard;
  write(byId("menu-barred"), "");
  if (!chosen) showMenu(null);
  send({ choose: chosen });
}

function press(item, byKeyboard) {
  if (item.barred) write(byId("menu-barred"), `${item.label}: ${item.barred}`);
  if (item.keys) send({ keys: item.keys });
  if (item.keys && item.exit) choose(null);
  if (item.choose) choose(item.choose, byKeyboard);
  if (item.begin) Object.assign(byId("command"), { value: item.begin }).focus();
}

function touch(target, { onlyChoose = false, byKeyboard = false }) {
  const number = target.closest(".window")?.dataset.number;
  const { knob } = target.dataset;
  const { kind, name } = knob ? { kind: "signal", name: knob } : (target.closest("[data-kind]")?.dataset ?? {});
  const exit = !onlyChoose && ["signal", "exit"].includes(kind) && exitTo(name);
  if (number) {
    if (!onlyChoose) send({ keys: [`:next ${number}`] });
    choose(["train", number]);
  } else if (exit) {
    press(exit, byKeyboard);
  } else {
    const again = menu?.chosen[0] === kind && menu?.chosen[1] === name;
    choose(kind && !again ? [kind, name] : null, byKeyboard);
  }
}

export const deskParts = {
  control(granted) {
    document.body.classList.toggle("control", granted);
    document.body.classList.toggle("refused", !granted);
    byId("mosaic").role = granted ? "group" : "img";
    for (const signal of granted ? document.querySelectorAll('#mosaic [data-kind="signal"]') : []) {
      Object.assign(signal, { tabIndex: 0, role: "button" });
    }
  },
  roster: (rows) => showRows(byId("roster"), rows),
  tasks(rows) {
    showRows(byId("tasks"), rows);
    write(byId("task-count"), rows.length ? `(${rows.length})` : "");
  },
  replies: (rows) => showRows(byId("replies"), rows),
  switches: (items) => showButtons(byId("switches"), items),
  menu: showMenu,
  lesson(lesson) {
    byId("lesson").hidden = !lesson;
    if (!lesson) return;
    byId("lesson").className = lesson.stage;
    write(byId("lesson-title"), lesson.title);
    patch(byId("lesson-text"), lesson.lines, "p", (_, index) => index, write);
    write(byId("lesson-hint"), lesson.hint);
  },
};

export function mountDesk(sender) {
  send = sender;
  const mosaic = byId("mosaic");
  const working = (listener) => (event) => document.body.matches(".control:not(.lost)") && listener(event);
  mosaic.addEventListener("pointerdown", (event) => (pressedAt = event));
  mosaic.addEventListener("click", working((event) => {
    const moved = pressedAt && Math.hypot(event.x - pressedAt.x, event.y - pressedAt.y) > SLACK;
    if (!moved) touch(event.target, {});
  }));
  mosaic.addEventListener("contextmenu", working((event) => {
    event.preventDefault();
    touch(event.target, { onlyChoose: true });
  }));
  addEventListener("click", working((event) => {
    if (buttons.has(event.target)) press(buttons.get(event.target), event.detail === 0);
  }));
  addEventListener("keydown", working((event) => {
    if (event.key === "Escape") choose(null);
    else if (event.key === "F4") send({ keys: [":next"] });
    else if (["Enter", " "].includes(event.key) && mosaic.contains(event.target)) {
      event.preventDefault();
      touch(event.target, { byKeyboard: true });
    }
  }));
  for (const list of [byId("roster"), byId("tasks")]) {
    list.addEventListener("pointermove", () => pointedAt.set(list, Date.now()));
  }
  byId("menu-close").onclick = () => choose(null);
  byId("lesson-start").onclick = () => send({ keys: [":resume"] });
  byId("find").onchange = ({ target }) => {
    const option = [...target.list.options].find(({ value }) => value.toLowerCase() === target.value.trim().toLowerCase());
    if (!option) return;
    choose([option.dataset.element, option.dataset.name], true);
    target.value = "";
  };
  byId("command").onkeydown = working(({ key, target }) => {
    if (key !== "Enter" || !target.value.trim()) return;
    send({ keys: [target.value] });
    target.value = "";
  });
}
