// Lighting the mosaic with the frames that the server sends. The page decides nothing about the
// railway. Texts go in through textContent alone, so that no name or message can be markup.

import { mountCamera } from "./camera.js";
import { deskParts, mountDesk } from "./desk.js";

const SILENCE = 4000;
const TRY_AGAIN = 1000;
const [WINDOW_CHARACTERS, CHARACTER_WIDTH] = [4, 10];

const byId = (id) => document.getElementById(id);
const frame = {};
let pointer = null;
let socket = null;
// Each frame puts it off. A browser runs this animation even while the page's script is stuck.
const veil = byId("veil").animate({ opacity: [0, 1] }, { delay: SILENCE, duration: 200, fill: "both" });

// The token leaves the address at once, so that it is in no bookmark and on no shared screen.
function takeToken() {
  const given = new URLSearchParams(location.search).get("token");
  history.replaceState(null, "", location.pathname + location.hash);
  try {
    if (given) sessionStorage.setItem("token", given);
    return sessionStorage.getItem("token");
  } catch {
    return given;
  }
}
const token = takeToken();

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

function showFigure(figure, { glows, marks, reading }) {
  figure.setAttribute("class", ["figure", ...marks].join(" "));
  figure.querySelectorAll(".bulb").forEach((bulb, index) => {
    bulb.setAttribute("class", `bulb ${bulb.dataset.colour} ${glows[index]}`);
  });
  const indicator = figure.querySelector(".window");
  if (indicator) showNumber(indicator, reading ?? { number: "", glow: "dark" });
}

function showNumber(indicator, { number, glow }) {
  const text = indicator.querySelector("text");
  text.textContent = indicator.dataset.number = number;
  text.setAttribute("class", glow);
  const width = Math.max(number.length, WINDOW_CHARACTERS) * CHARACTER_WIDTH + 6;
  indicator.querySelector("rect").setAttribute("x", -width / 2);
  indicator.querySelector("rect").setAttribute("width", width);
}

const parts = {
  ...deskParts,
  live: (live) => document.body.classList.toggle("lost", !live),
  test: (text) => { byId("test").textContent = text; },
  heads: (dots) => byId("heads").setAttribute("d", dots),
  clock(time) {
    byId("clock").textContent = time;
    const [hours, minutes, seconds] = time.split(":").map(Number);
    const angles = { hour: hours * 30 + minutes / 2, minute: minutes * 6, second: seconds * 6 };
    for (const [hand, angle] of Object.entries(angles)) {
      byId(`${hand}-hand`).setAttribute("transform", `rotate(${angle})`);
    }
  },
  status(rows) {
    byId("status").replaceChildren(...rows.map(([lamp, text]) => make("li", "", make("i", lamp), text)));
  },
  alarms(rows) {
    const row = ([lamp, time, text]) => make("li", "", make("i", lamp), make("time", "", time), text);
    byId("alarms").replaceChildren(...rows.map(row));
  },
  loose(pins) {
    // Each keeps its element, or a click on it could be lost.
    const old = new Map([...byId("loose").children].map((each) => [each.dataset.number, each]));
    for (const pin of pins) {
      const indicator = old.get(pin.number) ?? byId("loose").appendChild(byId("spare-window").firstElementChild.cloneNode(true));
      old.delete(pin.number);
      indicator.setAttribute("transform", `translate(${pin.x} ${pin.y})`);
      showNumber(indicator, pin);
    }
    for (const indicator of old.values()) indicator.remove();
  },
};

function take(change) {
  if (change.edition && change.edition !== document.body.dataset.edition) {
    location.reload();
    return;
  }
  Object.assign(frame, change);
  for (const [key, value] of Object.entries(change)) {
    const figure = byId(`f${key}`);
    if (figure) showFigure(figure, value);
    else parts[key]?.(value);
  }
  tell();
}

function tell() {
  const target = pointer && frame.live && document.elementFromPoint(pointer.x, pointer.y);
  const train = (number) => (Object.hasOwn(frame.trains, number) ? [frame.trains[number]] : []);
  let stories = target ? train(target.closest(".window")?.dataset.number ?? "") : [];
  const entry = target && frame[target.closest(".figure")?.id.slice(1)];
  if (entry && !stories.length) stories = [entry.tell, ...(entry.trains ?? []).flatMap(train)];
  const tip = byId("tip");
  tip.hidden = !stories.length;
  if (tip.hidden) return;
  tip.replaceChildren(...stories.map((lines) => make("p", "", lines.join(frame.control ? " · " : "\n"))));
  const beside = (at, size, room) => `${Math.max(0, at + 18 + size > room ? at - 18 - size : at + 18)}px`;
  tip.style.left = "0";
  tip.style.left = beside(pointer.x, tip.offsetWidth, innerWidth);
  tip.style.top = beside(pointer.y, tip.offsetHeight, innerHeight);
}

// The server answers each "seen" within a second, so silence means that the way to it is broken.
// After a stall of the page itself, the frame that has waited may come before the watchdog's turn.
function connect() {
  const path = token ? `live?paced&token=${encodeURIComponent(token)}` : "live?paced";
  socket = new WebSocket(new URL(path, location.href).href.replace(/^http/, "ws"));
  let [askedAt, watchdog] = [Date.now(), setTimeout(lose, SILENCE)];
  function lose() {
    clearTimeout(watchdog);
    socket.onmessage = socket.onclose = null;
    socket.close();
    take({ live: false, menu: null });
    setTimeout(connect, TRY_AGAIN);
  }
  socket.onclose = lose;
  socket.onmessage = (message) => {
    take(JSON.parse(message.data));
    if (Date.now() - askedAt > SILENCE) return lose();
    clearTimeout(watchdog);
    [askedAt, watchdog] = [Date.now(), setTimeout(lose, SILENCE)];
    socket.send("seen");
    veil.currentTime = 0;
    veil.play();
  };
}

function flash() {
  const phase = 1000 * document.body.dataset.flash;
  document.body.classList.toggle("first-phase", Date.now() % (2 * phase) < phase);
  setTimeout(flash, phase - (Date.now() % phase));
}

for (const type of ["pointermove", "pointerdown"]) {
  addEventListener(type, (event) => {
    pointer = { x: event.clientX, y: event.clientY };
    tell();
  });
}
document.documentElement.addEventListener("mouseleave", () => {
  pointer = null;
  tell();
});
mountCamera(byId("mosaic"), byId("ground"), byId("overview"), byId("in-sight"));
mountDesk((said) => frame.control && frame.live && socket.send(JSON.stringify(said)));
flash();
connect();
