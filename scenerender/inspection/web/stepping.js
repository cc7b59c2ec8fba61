// The controls. Position 0 is the finished picture, and each later one is a pass.

const byId = (id) => document.getElementById(id);
const facts = JSON.parse(document.body.dataset.facts);
const sections = [...document.querySelectorAll("section")];
const links = [...document.querySelectorAll("nav a")];
const replay = new Replay(facts.buffers, sections.slice(1));
const [target, stencil, depth] = ["target", "stencil", "depth"].map((id) => new Panel(byId(id)));
const slider = byId("slider");
const last = sections.length - 1;

let pointer = null; // the panel that it is over, and where
let isReplaying = false;

function go(position) {
  slider.value = position; // which keeps it in range
  showWords(slider.valueAsNumber);
  if (!isReplaying) showBuffers();
}

function showWords(position) {
  sections.forEach((section, at) => section.classList.toggle("current", at === position));
  links.forEach((link, at) => (link.ariaCurrent = at === position ? "step" : null));
  for (const group of document.querySelectorAll("nav details")) group.open ||= group.contains(links[position]);
  // On a narrow screen the list is below the buffers, and only the list itself may scroll.
  const [list, link] = [document.querySelector("nav"), links[position]].map((each) => each.getBoundingClientRect());
  document.querySelector("nav").scrollTop += Math.min(link.top - list.top, Math.max(link.bottom - list.bottom, 0));
  byId("position").textContent = position ? `Pass ${position} of ${last}` : "Finished";
}

// The slider may move while patches are being decoded, so this follows it until the two agree.
async function showBuffers() {
  isReplaying = true;
  byId("panels").ariaBusy = "true";
  let position;
  while (position !== slider.valueAsNumber) {
    position = slider.valueAsNumber;
    if (replay.done === (position || last)) {
      await replay.noteChanges(position);
    } else {
      await replay.stepTowards(position || last);
      position = undefined;
    }
  }
  const withMarks = byId("marks").checked;
  target.show(replay.buffers.get(sections[position].dataset.shown), facts, withMarks);
  stencil.show(replay.buffers.get("stencil"), facts, withMarks, meaningsOf(sections[position]));
  depth.show(replay.buffers.get("depth"), facts, withMarks);
  isReplaying = false;
  byId("panels").ariaBusy = "false";
  showValues();
}

function showValues() {
  if (isReplaying) return;
  for (const panel of [target, stencil, depth]) {
    const sharesPixels = pointer?.panel.buffer.isOffScreen === panel.buffer.isOffScreen;
    panel.read(sharesPixels ? pointer.place : null, panel === target);
  }
}

for (const panel of [target, stencil, depth]) {
  panel.canvas.onpointermove = panel.canvas.onpointerdown = ({ clientX, clientY }) => {
    const { left, top, width, height } = panel.canvas.getBoundingClientRect();
    pointer = { panel, place: [(clientX - left) / width, (clientY - top) / height] };
    showValues();
  };
  panel.canvas.onclick = () => {
    if (!panel.buffer.isOffScreen) showHistory(byId("history"), facts, sections, panel.buffer.pixelAt(pointer.place));
  };
  panel.canvas.onpointerleave = ({ pointerType }) => {
    if (pointerType !== "touch") pointer = null;
    showValues();
  };
}

links.forEach((link, position) => {
  link.onclick = (event) => {
    event.preventDefault();
    go(position);
  };
});
slider.oninput = byId("marks").onchange = () => go(slider.valueAsNumber);
byId("previous").onclick = () => go(slider.valueAsNumber - 1);
byId("next").onclick = () => go(slider.valueAsNumber + 1);

document.onkeydown = (event) => {
  const now = slider.valueAsNumber;
  const position = { ArrowLeft: now - 1, ArrowRight: now + 1, Home: 0, End: last }[event.key];
  if (position === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault(); // or a focused slider would move twice
  go(position);
};

for (const listing of document.querySelectorAll("[data-source]")) {
  listing.parentElement.ontoggle = () => {
    listing.textContent = facts.sources[listing.dataset.source].map((line) => facts.lines[line]).join("\n");
  };
}

// A browser would scroll to the section that an address names, and take the buffers out of sight.
const addresses = sections.map(({ id }) => `#${id}`);
for (const section of sections) section.removeAttribute("id");
window.onhashchange = () => {
  for (const scroller of [document.scrollingElement, document.querySelector("main")]) scroller.scrollTop = 0;
  go(Math.max(addresses.indexOf(location.hash), 0));
};

document.body.classList.add("stepping");
window.onhashchange();
