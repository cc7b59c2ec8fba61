// The buffers' values, rebuilt from the patches that patches.py encodes.
// They never pass through an image or a canvas, whose colour management would alter them.

const BIAS = 0x80808080;
const FAR_PLANE = 0xffffff;

class PixelBuffer {
  constructor(name, { size: [width, height], stride, blank, projection }) {
    Object.assign(this, { name, width, height, stride, projection });
    this.words = new Uint32Array(width * height).fill(blank);
    this.changed = new Uint8Array(width * height);
    this.changedRectangle = null;
  }

  // A sign of 1 does the pass, -1 undoes it, and 0 only notes which pixels it changes.
  apply({ rectangle, differences }, sign) {
    const [left, top, width, height] = rectangle;
    if (!sign) this.changedRectangle = rectangle;
    for (let y = 0, from = 0; y < height; y++) {
      for (let x = 0, to = (top + y) * this.width + left; x < width; x++, from++, to++) {
        if (sign) this.words[to] += sign * differences[from];
        else this.changed[to] = differences[from] !== 0;
      }
    }
  }

  // `place` runs from 0 to 1 across and down.
  pixelAt(place) {
    return [this.width, this.height].map((side, axis) => Math.min(Math.max(Math.floor(place[axis] * side), 0), side - 1));
  }

  get isShadowMap() {
    return this.name.startsWith("shadow map");
  }

  get isOffScreen() {
    return !["colour", "scratch", "stencil", "depth"].includes(this.name);
  }

  // From a depth to scene units along the view. A directional light has no position, so its map's near plane is 0.
  distance(word) {
    const [a, b, c, d] = this.projection;
    const normalised = (2 * word) / FAR_PLANE - 1;
    if (this.isShadowMap && !c) return -(normalised + 1) / a;
    return (b - normalised * d) / (a - normalised * c);
  }
}

async function decodePatch({ rectangle: written, patch }) {
  const rectangle = JSON.parse(written);
  const [, , width, height] = rectangle;
  const text = atob(patch);
  const compressed = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at++) compressed[at] = text.charCodeAt(at);
  const stream = new Response(compressed).body.pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = width * height;
  const differences = new Int32Array(count);
  for (let y = 0, at = 0; y < height; y++) {
    for (let x = 0, across = 0; x < width; x++, at++) {
      const word =
        planes[at] | (planes[at + count] << 8) | (planes[at + 2 * count] << 16) | (planes[at + 3 * count] << 24);
      across = (across + word - BIAS) | 0;
      differences[at] = y ? across + differences[at - width] : across;
    }
  }
  return { rectangle, differences };
}

// Every buffer as it is after some number of passes.
class Replay {
  constructor(buffers, passes) {
    this.buffers = new Map(Object.entries(buffers).map(([name, facts]) => [name, new PixelBuffer(name, facts)]));
    this.passes = passes;
    this.done = 0;
  }

  async stepTowards(count) {
    if (count > this.done) await this.#apply(++this.done, 1);
    else await this.#apply(this.done--, -1);
  }

  // Of the pass with this number. 0 is no pass.
  async noteChanges(number) {
    for (const buffer of this.buffers.values()) {
      buffer.changed.fill(0);
      buffer.changedRectangle = null;
    }
    if (number) await this.#apply(number, 0);
  }

  async #apply(number, sign) {
    for (const { dataset } of this.passes[number - 1].querySelectorAll("[data-patch]")) {
      this.buffers.get(dataset.buffer).apply(await decodePatch(dataset), sign);
    }
  }
}
