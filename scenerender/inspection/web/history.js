// A pixel's history, from the patches: the passes that changed it, and a short account.

const SHOWN_BUFFERS = ["colour", "stencil", "depth"];

const meaningsOf = (section) => JSON.parse(section.dataset.meanings ?? "{}");

// What a patch adds to one pixel. Only a patch that reaches the pixel is decoded.
async function differenceAt(patch, [x, y]) {
  if (!patch) return 0;
  const [left, top, width, height] = JSON.parse(patch.rectangle);
  if (x < left || y < top || x >= left + width || y >= top + height) return 0;
  return (await decodePatch(patch)).differences[(y - top) * width + x - left];
}

async function historyRows(facts, sections, pixel) {
  const words = Object.fromEntries(SHOWN_BUFFERS.map((name) => [name, facts.buffers[name].blank]));
  const depthMeaning = depthColoring(new PixelBuffer("depth", { ...facts.buffers.depth, size: [1, 1] }), facts).meaning;
  const rows = [];
  for (const [number, section] of sections.entries()) {
    const changed = new Set();
    for (const name of SHOWN_BUFFERS) {
      const difference = await differenceAt(section.querySelector(`[data-buffer="${name}"]`)?.dataset, pixel);
      words[name] = (words[name] + difference) >>> 0;
      if (difference) changed.add(name);
    }
    if (!changed.size) continue;
    const swatch = element("i", "");
    const channels = [0, 8, 16].map((shift) => (words.colour >> shift) & 255).join(", ");
    swatch.style.background = `rgb(${channels})`;
    const values = {
      colour: [swatch, channels],
      stencil: [`${words.stencil}: ${meaningsOf(section)[words.stencil] ?? facts.stencil[words.stencil].meaning}`],
      depth: [depthMeaning(words.depth).split(", ")[1]],
    };
    const link = Object.assign(element("a", "", section.querySelector("h2").firstChild.data), { href: `#pass${number}` });
    const cells = SHOWN_BUFFERS.map((name) => element("td", "", ...(changed.has(name) ? values[name] : [])));
    rows.push(element("tr", "", element("td", "", link), ...cells));
  }
  return rows;
}

async function account(facts, pixel) {
  const [model, shadows] = await Promise.all(facts.surfaces.map((patch) => differenceAt(patch, pixel)));
  if (facts.models[model] === null) return "The finished picture has no model here.";
  const lights = facts.lights.filter((_, bit) => shadows & (1 << bit));
  const shade = lights.length ? `It is darkened by the shadow of ${lights.join(" and ")}.` : "No shadow darkens it.";
  return `In the finished picture, the nearest model is ${facts.models[model]}. ${facts.lights.length ? shade : ""}`;
}

async function showHistory(aside, facts, sections, pixel) {
  const place = pixel.map((side) => side * facts.buffers.colour.stride).join(",");
  aside.dataset.pixel = place;
  const [rows, words] = await Promise.all([historyRows(facts, sections, pixel), account(facts, pixel)]);
  if (aside.dataset.pixel !== place) return; // another has been clicked since
  const close = Object.assign(element("button", "", "Close"), { onclick: () => (aside.hidden = true) });
  const headings = ["Changed by", "Colour", "Stencil", "Depth"].map((heading) => element("th", "", heading));
  const more =
    "The page holds only what changed. For the fragments that a test stopped, and the model that blocks each light, " +
    `run the same explain command with --pixel ${place}.`;
  aside.replaceChildren(
    close,
    element("h2", "", `Pixel ${place.replace(",", ", ")}`),
    element("table", "", element("tr", "", ...headings), ...rows),
    element("p", "account", words),
    element("p", "", element("small", "", more)),
  );
  aside.hidden = false;
}
