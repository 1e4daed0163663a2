// The presentation's keys, which a presenter's clicker sends too, and its full-screen button.
(() => {
  const KEYS = { ArrowRight: ".demo-next", PageDown: ".demo-next", ArrowLeft: ".demo-back", PageUp: ".demo-back" };

  addEventListener("keydown", (event) => {
    const step = KEYS[event.key] && !event.altKey && !event.metaKey && document.querySelector(KEYS[event.key]);
    if (!step) return;
    event.preventDefault();
    step.click();
  });

  addEventListener("click", (event) => {
    const inFull = Boolean(document.fullscreenElement);
    if (event.target.closest(".demo-enlarge") && !inFull) document.documentElement.requestFullscreen();
    else if (event.target.closest(".demo-enlarge, .demo-leave") && inFull) document.exitFullscreen();
  });
})();
