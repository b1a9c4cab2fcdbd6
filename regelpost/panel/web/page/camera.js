// Zooming and panning the mosaic, by wheel, drag, pinch, buttons and keys.
// The view is kept in the address, so that a screen on a wall can be set to one part.

const STEP = 1.5;
const RIM = 100;
// In pixels for one unit of the mosaic.
const [FAR, LEGIBLE, NEAREST] = [0.4, 0.8, 6];

export function mountCamera(svg, ground, overview, inSight) {
  const { x, y, width, height } = svg.viewBox.baseVal;
  const whole = { x, y, width, height };
  const home = { x: x + width / 2, y: y + height / 2, zoom: 1 };
  const view = { ...home };
  const pointers = new Map();
  let scale = 1;
  let saving;

  function apply() {
    const frame = svg.getBoundingClientRect();
    const fit = Math.min(frame.width / whole.width, frame.height / whole.height) || 1;
    view.zoom = clamp(view.zoom, 1, Math.max(2, NEAREST / fit));
    scale = fit * view.zoom;
    const box = { width: frame.width / scale, height: frame.height / scale };
    // Track at the rim can be pulled a little way in.
    const rim = view.zoom > 1 ? RIM / scale : 0;
    const slack = (side) => Math.max(0, (whole[side] - box[side]) / 2 + rim);
    view.x = clamp(view.x, home.x - slack("width"), home.x + slack("width"));
    view.y = clamp(view.y, home.y - slack("height"), home.y + slack("height"));
    box.x = view.x - box.width / 2;
    box.y = view.y - box.height / 2;
    svg.setAttribute("viewBox", `${box.x} ${box.y} ${box.width} ${box.height}`);
    svg.classList.toggle("far", scale < FAR);
    svg.classList.toggle("part", view.zoom > 1);
    for (const [name, value] of Object.entries(box)) {
      for (const rect of [ground, inSight]) rect.setAttribute(name, value);
    }
    clearTimeout(saving);
    saving = setTimeout(remember, 300);
  }

  function remember() {
    const place = `#${view.x.toFixed(0)},${view.y.toFixed(0)},${view.zoom.toFixed(2)}`;
    history.replaceState(null, "", view.zoom > 1 || scale < FAR ? place : location.pathname);
  }

  function pan(right, down) {
    view.x += right / scale;
    view.y += down / scale;
    apply();
  }

  // What is under the pointer stays there.
  function zoom(factor, at) {
    const frame = svg.getBoundingClientRect();
    const before = { x: view.x, y: view.y, scale };
    view.zoom *= factor;
    apply();
    if (!at) return;
    const gained = 1 / before.scale - 1 / scale;
    view.x = before.x + (at.x - frame.left - frame.width / 2) * gained;
    view.y = before.y + (at.y - frame.top - frame.height / 2) * gained;
    apply();
  }

  function drag(event) {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const now = { x: event.clientX, y: event.clientY };
    pointers.set(event.pointerId, now);
    pan((last.x - now.x) / pointers.size, (last.y - now.y) / pointers.size);
    const other = [...pointers.values()].find((pointer) => pointer !== now);
    if (other) {
      const apart = (one) => Math.hypot(one.x - other.x, one.y - other.y) || 1;
      zoom(apart(now) / apart(last), { x: (now.x + other.x) / 2, y: (now.y + other.y) / 2 });
    }
  }

  const actions = {
    "+": () => zoom(STEP),
    "=": () => zoom(STEP),
    "-": () => zoom(1 / STEP),
    0: () => zoom(0),
    ArrowLeft: () => pan(-150, 0),
    ArrowRight: () => pan(150, 0),
    ArrowUp: () => pan(0, -150),
    ArrowDown: () => pan(0, 150),
  };
  for (const [id, key] of [["zoom-in", "+"], ["zoom-out", "-"], ["zoom-all", "0"]]) {
    document.getElementById(id).addEventListener("click", actions[key]);
  }
  addEventListener("keydown", (event) => {
    if (!event.target.matches("input") && !event.ctrlKey && !event.metaKey && !event.altKey) actions[event.key]?.();
  });
  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    const pixels = event.deltaMode ? 30 : 1;
    pan(event.deltaX * pixels, 0);
    zoom(STEP ** (-event.deltaY * pixels / 200), event);
  }, { passive: false });
  svg.addEventListener("dblclick", (event) => event.target.closest(".control :is(.figure, .window, .reach)") || zoom(STEP * STEP, event));
  svg.addEventListener("pointerdown", (event) => {
    if (event.button === 0) pointers.set(event.pointerId, { x: event.clientX, y: event.clientY });
  });
  addEventListener("pointermove", drag);
  for (const type of ["pointerup", "pointercancel"]) {
    addEventListener(type, (event) => pointers.delete(event.pointerId));
  }
  for (const type of ["pointerdown", "pointermove"]) {
    overview.addEventListener(type, (event) => {
      if (event.buttons !== 1) return;
      const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(overview.getScreenCTM().inverse());
      Object.assign(view, { x: at.x, y: at.y });
      apply();
    });
  }
  // What has been chosen or tabbed to is brought into sight.
  for (const type of ["reveal", "focusin"]) {
    svg.addEventListener(type, ({ target }) => {
      const [box, frame] = [target, svg].map((element) => element.getBoundingClientRect());
      const inside = box.right > frame.left && box.left < frame.right && box.bottom > frame.top && box.top < frame.bottom;
      if (!inside) pan(box.x + box.width / 2 - frame.x - frame.width / 2, box.y + box.height / 2 - frame.y - frame.height / 2);
    });
  }
  new ResizeObserver(apply).observe(svg.parentElement);
  apply();
  const busiest = scale < FAR ? `${svg.dataset.focus},${LEGIBLE / scale}` : "";
  Object.assign(view, parsed(location.hash.slice(1)) ?? parsed(busiest));
  apply();
}

function parsed(place) {
  const [x, y, zoom] = place.split(",").map(parseFloat);
  return [x, y, zoom].every(Number.isFinite) ? { x, y, zoom } : null;
}

function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}
