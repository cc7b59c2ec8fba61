// Shows a buffer as a picture, with its key and the value under the pointer.
// A coloring gives a buffer's caption, each word's colour (0xBBGGRR) and meaning, and the elements of the key.

const HATCH_SPACING = 10;
const SCALE_TICKS = [0, 0.25, 0.5, 0.75, 1];

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const rounded = (number, digits) => String(Number(number.toPrecision(digits)));

function colorColoring(buffer, facts) {
  const picture = facts.toneMapped ? "Colour, as it would look once tone mapped" : "Colour";
  return {
    caption: { colour: picture, scratch: "Scratch colour, a spare buffer" }[buffer.name] ?? `Off screen: ${buffer.name}`,
    color: (word) => word,
    meaning: (word) => `RGB ${word & 255}, ${(word >> 8) & 255}, ${word >> 16}`,
    key: [],
  };
}

function stencilColoring(buffer, facts, meanings) {
  const [isPresent, colors, key] = [new Uint8Array(256), new Uint32Array(256), []];
  const meaning = (value) => `${value}: ${meanings[value] ?? facts.stencil[value].meaning}`;
  buffer.words.forEach((value) => (isPresent[value] = 1));
  for (const [value, { color }] of Object.entries(facts.stencil)) {
    if (!isPresent[value]) continue;
    colors[value] = color[0] | (color[1] << 8) | (color[2] << 16);
    const swatch = element("i", "");
    swatch.style.background = `rgb(${color})`;
    key.push(element("span", "entry", swatch, meaning(value)));
  }
  return { caption: "Stencil", color: (value) => colors[value], meaning, key };
}

function depthColoring(buffer, facts) {
  // Neither plane counts, since a buffer that was cleared to one would leave no contrast among the surfaces.
  let [least, most] = [FAR_PLANE, 0];
  buffer.words.forEach((word) => {
    if (word && word < least) least = word;
    if (word < FAR_PLANE && word > most) most = word;
  });
  const [near, far] = [buffer.distance(least), buffer.distance(most)];
  const [light, dark] = facts.greys;
  const share = (word) => Math.max((buffer.distance(word) - near) / (far - near || 1), 0);
  const grey = (word) => (word === FAR_PLANE ? 0 : word ? Math.round(light + (dark - light) * share(word)) : light);
  const place = (word) => (word === FAR_PLANE ? "the far plane" : `${rounded(buffer.distance(word), 5)} units away`);
  const ticks = SCALE_TICKS.map((tick) => element("span", "", rounded(near + (far - near) * tick, 3)));
  const scale = element("div", "scale", ...ticks);
  const ends = facts.greys.map((end) => `rgb(${end} ${end} ${end})`);
  scale.style.borderImage = `linear-gradient(to right, ${ends}) 1`;
  return {
    caption: buffer.name === "depth" ? "Depth" : `Depth as the light sees it: ${buffer.name}`,
    color: (word) => grey(word) * 0x010101,
    meaning: (word) => `${(word / FAR_PLANE).toFixed(7)}, ${place(word)}`,
    key: most ? [scale] : ["No surface is here yet."],
  };
}

// Outlines the changed pixels and hatches their inside, in white beside black so that it shows on any colour.
function markChanges(pixels, { changed, width, height }) {
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0; x < width; x++, at++) {
      if (!changed[at]) continue;
      const isInside = changed[at - 1] && changed[at + 1] && changed[at - width] && changed[at + width];
      const phase = (x + y) % HATCH_SPACING;
      const half = ((pixels[at] >> 1) & 0x7f7f7f) | 0xff000000;
      if (!isInside) pixels[at] = 0xffffffff;
      else if (phase === 0) pixels[at] = half + 0x808080;
      else if (phase === 1) pixels[at] = half;
    }
  }
}

class Panel {
  constructor(figure) {
    figure.append(document.getElementById("panel").content.cloneNode(true));
    this.part = (selector) => figure.querySelector(selector);
    this.canvas = this.part("canvas");
  }

  // `meanings` are those that the current pass gives to stencil values.
  show(buffer, facts, withMarks, meanings = {}) {
    const coloringOf = buffer.projection ? depthColoring : buffer.name === "stencil" ? stencilColoring : colorColoring;
    const { caption, color, meaning, key } = coloringOf(buffer, facts, meanings);
    const { width, height, words } = buffer;
    const image = new ImageData(width, height);
    const pixels = new Uint32Array(image.data.buffer);
    for (let at = 0; at < words.length; at++) pixels[at] = color(words[at]) | 0xff000000;
    if (withMarks) markChanges(pixels, buffer);
    Object.assign(this, { buffer, meaning });
    Object.assign(this.canvas, { width, height }).getContext("2d").putImageData(image, 0, 0);
    this.part(".frame").style.setProperty("--aspect", width / height);
    this.part("figcaption").textContent = caption;
    this.part(".key").replaceChildren(...key);
    this.#box(withMarks ? buffer.changedRectangle : null);
  }

  // A box round the changes, since a few pixels are easy to miss.
  #box(rectangle) {
    const [bounds, sides] = [this.part(".bounds"), [this.buffer.width, this.buffer.height]];
    bounds.hidden = !rectangle;
    if (!rectangle) return;
    const [left, top, width, height] = rectangle.map((pixels, at) => `${(pixels / sides[at % 2]) * 100}%`);
    Object.assign(bounds.style, { left, top, width, height });
  }

  // `place` runs from 0 to 1 across and down, or is null.
  read(place, withPosition) {
    const [readout, crosshair] = [this.part(".readout"), this.part(".crosshair")];
    crosshair.hidden = !place;
    readout.textContent = "";
    if (!place) return;
    const { width, height, stride, words } = this.buffer;
    const [x, y] = this.buffer.pixelAt(place);
    const position = withPosition ? `Pixel ${x * stride}, ${y * stride}: ` : "";
    readout.textContent = position + this.meaning(words[y * width + x]);
    crosshair.style.left = `${((x + 0.5) / width) * 100}%`;
    crosshair.style.top = `${((y + 0.5) / height) * 100}%`;
  }
}
