// A map's values under the pointer, read back from its own pixels; its zoom; and the commands that follow from them.
const quoted = (word) => (/^[\w./=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

// The folder may have been moved since the run.
function studyFile() {
  const saved = document.querySelector("#study").dataset.file;
  if (location.protocol !== "file:") return quoted(saved);
  return quoted(decodeURIComponent(location.pathname).replace(/[^/]*$/, "") + saved.split("/").pop());
}

for (const figure of document.querySelectorAll("[data-map]")) {
  const map = JSON.parse(figure.dataset.map);
  const [view, frame, pointer, command] = [".view", ".frame", ".pointer", ".command"].map((name) => figure.querySelector(name));
  const picture = new MapPicture(map, view.firstElementChild);
  const counts = map.axes.map((axis) => axis.count);
  const ofMembers = map.axes[0].setting !== "";
  const ticks = [...figure.querySelectorAll("[data-axis]")].map((tick) => [tick, tick.textContent]);
  const outline = frame.cloneNode();
  outline.setAttribute("class", "outline");
  const whole = counts.map((count) => [0, count - 1]);
  let shown = whole; // the first and last point along each axis
  let pressed = null;
  picture.show(whole);

  pointer.textContent = `Point at it for its values. Drag a box to zoom, and double-click to go back.${ofMembers ? " Click for the command that traces a member." : ""}`;

  const sharesAt = (event) => {
    const box = frame.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height].map((share) => Math.max(0, Math.min(1, share)));
  };
  const pointAt = (share, axis) => Math.min(shown[axis][1], shown[axis][0] + Math.floor(share * (shown[axis][1] - shown[axis][0] + 1)));
  const say = (words) => {
    command.textContent = words;
    command.hidden = !ofMembers || words === "";
  };

  // The report holds the values of only some points.
  const valueAt = (point, axis) => {
    const { values, last, count } = map.axes[axis];
    const k = Math.floor(point / map.stride);
    const share = (point - k * map.stride) / (Math.min((k + 1) * map.stride, count - 1) - k * map.stride);
    return share > 0 ? values[k] + share * ((values[k + 1] ?? last) - values[k]) : values[k];
  };
  // With enough digits to tell a point from its neighbours.
  const spell = (point, axis, digits) => {
    const more = Math.max(0, Math.floor(Math.log10(counts[axis] / (shown[axis][1] - shown[axis][0] + 1))));
    return Number(valueAt(point, axis).toPrecision(digits + more));
  };

  const describe = (place) => {
    if (!picture.canvas) return place;
    const { point, colour } = picture.read(place);
    const places = point.map((at, axis) => `${map.axes[axis].name} = ${spell(at, axis, 5)}`);
    pointer.textContent = `${places.join(", ")}: ${map.labels[colour] ?? ""}`;
    return point;
  };

  const zoom = (box) => {
    shown = box;
    picture.show(box);
    for (const [tick, first] of ticks) {
      const axis = Number(tick.dataset.axis);
      tick.textContent = box === whole ? first : spell(pointAt(Number(tick.dataset.at), axis), axis, 4);
    }
    const settings = map.axes.map((axis, k) => `${axis.setting}={grid=[${box[k].map((point) => valueAt(point, k))},${axis.count}]}`);
    settings.push(`analysis.colours=${JSON.stringify(map.colours)}`);
    say(box === whole ? "" : `synbasin run ${studyFile()} ${settings.map((setting) => `--set ${quoted(setting)}`).join(" ")}`);
  };

  frame.addEventListener("pointerdown", (event) => {
    pressed = sharesAt(event);
    frame.setPointerCapture(event.pointerId);
  });
  frame.addEventListener("pointermove", (event) => {
    const shares = sharesAt(event);
    describe(shares.map(pointAt));
    if (!pressed) return;
    const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => Number(frame.getAttribute(name)));
    outline.setAttribute("x", x + width * Math.min(pressed[0], shares[0]));
    outline.setAttribute("y", y + height * (1 - Math.max(pressed[1], shares[1])));
    outline.setAttribute("width", width * Math.abs(pressed[0] - shares[0]));
    outline.setAttribute("height", height * Math.abs(pressed[1] - shares[1]));
    frame.before(outline);
  });
  frame.addEventListener("pointerup", (event) => {
    if (!pressed) return;
    const shares = sharesAt(event);
    const box = shares.map((share, axis) => [share, pressed[axis]].sort((a, b) => a - b).map((end) => pointAt(end, axis)));
    const dragged = shares.every((share, axis) => Math.abs(share - pressed[axis]) > 0.01 && box[axis][1] > box[axis][0]);
    pressed = null;
    outline.remove();
    if (dragged) return zoom(box);
    const [across, up] = describe(shares.map(pointAt));
    say(`synbasin trace ${studyFile()} --member ${across * counts[1] + up}`);
  });
  frame.addEventListener("dblclick", () => zoom(whole));
}
