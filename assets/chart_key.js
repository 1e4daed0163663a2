// An entry of a chart's key hides its traces, and shows them again.
(() => {
  const watched = new WeakSet();
  const tracesOf = (entry) => entry.dataset.traces.split(" ").map(Number);
  const isShown = (plot, entry) => plot.data[tracesOf(entry)[0]]?.visible !== "legendonly";

  addEventListener("click", (event) => {
    const entry = event.target.closest(".chart-key button");
    const card = entry?.closest(".chart-card");
    const plot = card?.querySelector(".js-plotly-plot");
    if (!plot?.data) return;
    // After every drawing, since a new figure shows all of its traces again.
    if (!watched.has(plot)) {
      watched.add(plot);
      plot.on("plotly_afterplot", () => {
        for (const each of card.querySelectorAll(".chart-key button")) each.ariaPressed = isShown(plot, each);
      });
    }
    Plotly.restyle(plot, { visible: isShown(plot, entry) ? "legendonly" : true }, tracesOf(entry));
  });
})();
