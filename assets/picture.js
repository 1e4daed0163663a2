// Saves a chart card as a 16:9 picture for a slide, with its title, its finding and where it came from.
(() => {
  const [WIDTH, HEIGHT, MARGIN, SCALE] = [960, 540, 36, 2];
  const FONT = "Inter, system-ui, sans-serif";

  const wrap = (pen, text) => {
    const lines = [];
    for (const word of text.split(/\s+/).filter(Boolean)) {
      const longer = `${lines.at(-1)} ${word}`;
      if (lines.length && pen.measureText(longer).width <= WIDTH - 2 * MARGIN) lines[lines.length - 1] = longer;
      else lines.push(word);
    }
    return lines;
  };

  // Writes downward from `y`, or upward to it, and gives the other edge of the text.
  const write = (pen, text, y, { size, weight = 400, colour = "#566174", upward = false }) => {
    pen.font = `${weight} ${size}px ${FONT}`;
    pen.fillStyle = colour;
    const lines = wrap(pen, text);
    const height = lines.length * size * 1.4;
    const top = upward ? y - height : y;
    lines.forEach((line, i) => pen.fillText(line, MARGIN, top + i * size * 1.4));
    return upward ? top : top + height;
  };

  const save = async (card) => {
    const plot = card.querySelector(".js-plotly-plot");
    if (!plot?.data) return;
    const title = card.querySelector(".card-title").textContent;
    const canvas = Object.assign(document.createElement("canvas"), { width: WIDTH * SCALE, height: HEIGHT * SCALE });
    const pen = canvas.getContext("2d");
    pen.scale(SCALE, SCALE);
    pen.textBaseline = "top";
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, WIDTH, HEIGHT);
    let top = write(pen, title, 28, { size: 24, weight: 650, colour: "#17202e" });
    top = write(pen, card.querySelector(".card-subtitle")?.textContent ?? "", top, { size: 15 }) + 8;
    const footnote = card.closest("[data-footnote]")?.dataset.footnote ?? "";
    const bottom = write(pen, footnote, HEIGHT - 14, { size: 9.5, upward: true }) - 8;

    const size = { width: WIDTH - 2 * MARGIN, height: Math.round(bottom - top) };
    // Plotly draws through an SVG image, which sees no web fonts.
    const layout = { ...plot.layout, font: { ...plot.layout.font, family: "Helvetica, Arial, sans-serif", size: 13 } };
    if (card.querySelector(".chart-key")) Object.assign(layout, { showlegend: true, margin: { ...layout.margin, t: 30 } });
    const image = new Image();
    image.src = await Plotly.toImage({ data: plot.data, layout }, { format: "png", scale: SCALE, ...size });
    await image.decode();
    pen.drawImage(image, MARGIN, top, size.width, size.height);

    const name = title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").replace(/^-|-$/g, "");
    Object.assign(document.createElement("a"), { href: canvas.toDataURL(), download: `${name}.png` }).click();
  };

  addEventListener("click", (event) => {
    const button = event.target.closest(".save-picture");
    if (button) save(button.closest(".chart-card"));
  });
})();
