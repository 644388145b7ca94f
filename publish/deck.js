// Paging, and fitting each slide to the window. The address holds the slide's number.
const slides = [...document.querySelectorAll("section")];
const current = () => Math.min(Math.max(parseInt(location.hash.slice(1)) || 1, 1), slides.length);
const show = () => slides.forEach((slide, k) => slide.classList.toggle("current", k + 1 === current()));
const resize = () => document.body.style.setProperty("--scale", Math.min(innerWidth / 1280, innerHeight / 720));

function turn(by) {
  history.replaceState(null, "", `#${Math.min(Math.max(current() + by, 1), slides.length)}`);
  show();
}

function shrinkToFit(slide) {
  const room = slide.querySelector("main"), content = room.firstElementChild;
  const overflows = () => content.offsetHeight > room.clientHeight || content.scrollWidth > room.clientWidth;
  for (let size = 27; size >= 10 && overflows(); size--) content.style.fontSize = `${size}px`;
}

const steps = {
  ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, End: Infinity,
  ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Home: -Infinity,
};
addEventListener("keydown", (event) => event.key in steps && !event.altKey && turn(steps[event.key]));
addEventListener("click", (event) => {
  if (!event.target.closest("a") && getSelection().isCollapsed) turn(event.clientX < innerWidth / 3 ? -1 : 1);
});
addEventListener("hashchange", show);
addEventListener("resize", resize);
addEventListener("load", async () => {
  await MathJax.startup.promise;
  slides.forEach(shrinkToFit);
  document.body.classList.add("ready");
});
resize();
show();
