// A map's values under the pointer, read back from its own pixels; its zoom; and the commands that follow from them.
const quoted = (word) => (/^[\w./=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
const brief = (value) => String(Number(value.toPrecision(5)));

// The folder may have been moved since the run.
function studyFile() {
  const saved = document.querySelector("#study").dataset.file;
  if (location.protocol !== "file:") return quoted(saved);
  return quoted(decodeURIComponent(location.pathname).replace(/[^/]*$/, "") + saved.split("/").pop());
}

for (const figure of document.querySelectorAll("[data-map]")) {
  const map = JSON.parse(figure.dataset.map);
  const [view, frame, pointer, command] = [".view", ".frame", ".pointer", ".command"].map((name) => figure.querySelector(name));
  const picture = new Image();
  picture.src = view.firstElementChild.getAttribute("href");
  const canvas = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
  const counts = map.axes.map((axis) => axis.values.length);
  const ofMembers = map.axes[0].setting !== "";
  const ticks = [...figure.querySelectorAll("[data-axis]")].map((tick) => [tick, tick.textContent]);
  const outline = frame.cloneNode();
  outline.setAttribute("class", "outline");
  const whole = counts.map((count) => [0, count - 1]);
  let shown = whole; // the first and last pixel along each axis
  let pressed = null;

  pointer.textContent = `Point at it for its values. Drag a box to zoom, and double-click to go back.${ofMembers ? " Click for the command that traces a member." : ""}`;

  const sharesAt = (event) => {
    const box = frame.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height].map((share) => Math.max(0, Math.min(1, share)));
  };
  const pixelAt = (share, axis) => Math.min(shown[axis][1], shown[axis][0] + Math.floor(share * (shown[axis][1] - shown[axis][0] + 1)));
  const say = (words) => {
    command.textContent = words;
    command.hidden = !ofMembers || words === "";
  };

  const describe = ([across, up]) => {
    const [wide, high] = [picture.naturalWidth / counts[0], picture.naturalHeight / counts[1]];
    canvas.drawImage(picture, across * wide, (counts[1] - 1 - up) * high, 1, 1, 0, 0, 1, 1);
    const [...channels] = canvas.getImageData(0, 0, 1, 1).data.slice(0, 3);
    const colour = "#" + channels.map((value) => value.toString(16).padStart(2, "0")).join("");
    const places = [across, up].map((pixel, axis) => `${map.axes[axis].name} = ${brief(map.axes[axis].values[pixel])}`);
    pointer.textContent = `${places.join(", ")}: ${map.labels[colour] ?? ""}`;
  };

  const zoom = (box) => {
    shown = box;
    const [width, height] = box.map(([first, last], axis) => (last - first + 1) / counts[axis]);
    view.setAttribute("viewBox", `${box[0][0] / counts[0]} ${1 - (box[1][1] + 1) / counts[1]} ${width} ${height}`);
    for (const [tick, first] of ticks) {
      const axis = Number(tick.dataset.axis);
      tick.textContent = box === whole ? first : Number(map.axes[axis].values[pixelAt(Number(tick.dataset.at), axis)].toPrecision(4));
    }
    const settings = map.axes.map((axis, k) => `${axis.setting}={grid=[${box[k].map((pixel) => axis.values[pixel])},${axis.count}]}`);
    settings.push(`analysis.colours=${JSON.stringify(map.colours)}`);
    say(box === whole ? "" : `synbasin run ${studyFile()} ${settings.map((setting) => `--set ${quoted(setting)}`).join(" ")}`);
  };

  frame.addEventListener("pointerdown", (event) => {
    pressed = sharesAt(event);
    frame.setPointerCapture(event.pointerId);
  });
  frame.addEventListener("pointermove", (event) => {
    const shares = sharesAt(event);
    describe(shares.map(pixelAt));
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
    const box = shares.map((share, axis) => [share, pressed[axis]].sort((a, b) => a - b).map((end) => pixelAt(end, axis)));
    const dragged = shares.every((share, axis) => Math.abs(share - pressed[axis]) > 0.01 && box[axis][1] > box[axis][0]);
    pressed = null;
    outline.remove();
    if (dragged) return zoom(box);
    const [across, up] = shares.map(pixelAt);
    describe([across, up]);
    say(`synbasin trace ${studyFile()} --member ${(across * map.columns + up) * map.stride}`);
  });
  frame.addEventListener("dblclick", () => zoom(whole));
}
