// The values under the pointer, read back from each map's own pixels.
for (const figure of document.querySelectorAll("[data-map]")) {
  const map = JSON.parse(figure.dataset.map);
  const frame = figure.querySelector("image");
  const picture = new Image();
  picture.src = frame.getAttribute("href");
  const canvas = document.createElement("canvas").getContext("2d", { willReadFrequently: true });

  const locate = (event) => {
    const box = frame.getBoundingClientRect();
    const index = (share, count) => Math.max(0, Math.min(count - 1, Math.floor(share * count)));
    return [
      index((event.clientX - box.left) / box.width, map.axes[0].length),
      index((box.bottom - event.clientY) / box.height, map.axes[1].length),
    ];
  };
  const describe = (event) => {
    const [across, up] = locate(event);
    canvas.drawImage(picture, across, map.axes[1].length - 1 - up, 1, 1, 0, 0, 1, 1);
    const [...channels] = canvas.getImageData(0, 0, 1, 1).data.slice(0, 3);
    const colour = "#" + channels.map((value) => value.toString(16).padStart(2, "0")).join("");
    figure.querySelector(".pointer").textContent = `${map.axes[0][across]}, ${map.axes[1][up]}: ${map.labels[colour] ?? ""}`;
  };

  frame.addEventListener("pointermove", describe);
  frame.addEventListener("click", (event) => {
    const [across, up] = locate(event);
    const command = figure.querySelector(".command");
    command.textContent = `synbasin trace study.toml --member ${(across * map.columns + up) * map.stride}`;
    command.hidden = false;
    describe(event);
  });
}
