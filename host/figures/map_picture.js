// The part of a map that is shown. It is cut from the report's own picture, and from finer tiles as they are needed.
const awaitedTiles = new Map();

// Each tile is a script that calls this.
function mapTile(name, source) {
  awaitedTiles.get(name)(source);
}

async function decoded(source) {
  const picture = new Image();
  picture.src = source;
  await picture.decode();
  return picture;
}

class MapPicture {
  constructor(map, image) {
    this.map = map;
    this.image = image;
    this.source = image.getAttribute("href");
    this.whole = decoded(this.source);
    this.tiles = new Map();
    this.requests = 0;
    this.canvas = null;
  }

  // Nothing if its file is gone.
  tile(name) {
    const load = (resolve) => {
      awaitedTiles.set(name, (source) => resolve(decoded(source)));
      const script = document.createElement("script");
      script.src = `${this.map.tiles.folder}/${name}.js`;
      script.onerror = () => resolve(null);
      document.head.append(script);
    };
    if (!this.tiles.has(name)) this.tiles.set(name, new Promise(load));
    return this.tiles.get(name);
  }

  // Each has the first point and the count along both axes, in pixels of `stride` points.
  async partsOf(pixels, stride) {
    const { axes, tiles } = this.map;
    const parts = [{ picture: await this.whole, first: [0, 0], size: axes.map((axis) => (axis.values.length * this.map.stride) / stride) }];
    if (stride === this.map.stride) return parts;
    const [across, up] = pixels.map((ends) => ends.map((end) => Math.floor(end / tiles.side)));
    for (let a = across[0]; a <= across[1]; ++a) {
      for (let b = up[0]; b <= up[1]; ++b) {
        const name = `${stride}-${a}-${b}`;
        const picture = tiles.names.includes(name) ? await this.tile(name) : undefined;
        if (picture === null) return null;
        if (picture) parts.push({ picture, first: [a * tiles.side, b * tiles.side], size: [picture.width, picture.height] });
      }
    }
    return parts;
  }

  // `box` has the first and the last point along each axis.
  async show(box) {
    const request = ++this.requests;
    const widest = Math.max(...box.map(([first, last]) => last - first + 1));
    let stride = this.map.stride;
    while (this.map.tiles && stride > 1 && widest < 1024 * stride) stride /= 2;
    const pixelsAt = (apart) => box.map((ends) => ends.map((end) => Math.floor(end / apart)));
    let parts = await this.partsOf(pixelsAt(stride), stride);
    if (!parts) parts = await this.partsOf(null, (stride = this.map.stride));
    if (request !== this.requests) return;
    const pixels = pixelsAt(stride);
    const canvas = document.createElement("canvas");
    [canvas.width, canvas.height] = pixels.map(([first, last]) => last - first + 1);
    const context = canvas.getContext("2d", { willReadFrequently: true });
    context.imageSmoothingEnabled = false;
    for (const { picture, first, size } of parts) {
      context.drawImage(picture, first[0] - pixels[0][0], pixels[1][1] + 1 - first[1] - size[1], ...size);
    }
    Object.assign(this, { canvas: context, pixels, stride });
    if (request > 1) this.image.setAttribute("href", canvas.toDataURL());
    this.image.dataset.stride = stride;
  }

  // The point that stands for this one in the picture, and its colour.
  read(point) {
    const [across, up] = point.map((place) => Math.floor(place / this.stride));
    const [...channels] = this.canvas.getImageData(across - this.pixels[0][0], this.pixels[1][1] - up, 1, 1).data.slice(0, 3);
    const colour = "#" + channels.map((value) => value.toString(16).padStart(2, "0")).join("");
    return { point: [across * this.stride, up * this.stride], colour };
  }
}
