"use strict";
const SLIDE = { width: 1280, height: 720, edge: 40, pngScale: 1.5 }; // 16:9, and 1920 by 1080 as a PNG
const ENLARGED = 1.5; // text and lines, to be read across a room
const LEGEND_ROW = 16.5; // pixels, before it is enlarged
const GREY = "#566373";

// Plotly reads tags in its labels, and does not wrap them.
function wrapped(text, size) {
  const ruler = document.createElement("canvas").getContext("2d");
  ruler.font = `bold ${size}px ${template.layout.font.family}`;
  const lines = [];
  for (const word of text.split(/\s+/).filter(Boolean)) {
    const longer = `${lines.at(-1)} ${word}`;
    if (lines.length && ruler.measureText(longer).width < SLIDE.width - 2 * SLIDE.edge) lines[lines.length - 1] = longer;
    else lines.push(word);
  }
  return lines.map((line) => line.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;"));
}

function enlarged(part, key = "") {
  if (part === null || typeof part !== "object") return part;
  if (Array.isArray(part)) return part.map((item) => enlarged(item));
  const copy = Object.fromEntries(Object.entries(part).map(([name, value]) => [name, enlarged(value, name)]));
  if (key.endsWith("font") && copy.size) copy.size *= ENLARGED;
  if (key === "line" && copy.width) copy.width *= ENLARGED;
  return copy;
}

// The chart as it is shown, with its zoom and hidden lines, under its title and above its source.
function slideFigure(chart, { title, choices, note }) {
  const rows = (text, size, color) => wrapped(text, size).map((line) => ({ line, size, color }));
  const head = [...rows(title, 30, template.layout.font.color), ...rows(choices.join(" · "), 19, GREY)];
  const foot = [...rows(note, 14, GREY), ...rows(source, 14, GREY)];
  const heightOf = (lines) => lines.reduce((sum, { size }) => sum + 1.35 * size, 0);
  const layout = enlarged(chart.layout);
  // Margins are fixed, from those on the page, so that the words can be placed from the slide's edges.
  const { l, r, b } = chart._fullLayout._size;
  const margin = {
    l: SLIDE.edge + ENLARGED * l,
    r: SLIDE.edge + ENLARGED * r,
    t: SLIDE.edge + heightOf(head) + 24,
    b: SLIDE.edge + heightOf(foot) + ENLARGED * b,
    autoexpand: false,
  };
  // An image cannot scroll, so a legend that is too long for the side goes under the chart, in columns.
  const { showlegend, legend } = chart._fullLayout;
  const entries = showlegend ? chart._fullData.filter((trace) => trace.showlegend).length : 0;
  if (entries * LEGEND_ROW * ENLARGED > SLIDE.height - margin.t - margin.b) {
    margin.r = SLIDE.edge;
    const columns = Math.max(1, Math.floor((SLIDE.width - margin.l - margin.r) / legend._width));
    const height = Math.min(SLIDE.height / 3, (Math.ceil(entries / columns) + 1) * (LEGEND_ROW + 3));
    margin.b += height;
    const y = -(ENLARGED * b) / (SLIDE.height - margin.t - margin.b);
    layout.legend = { ...chart.layout.legend, font: legend.font, orientation: "h", x: 0, y, yanchor: "top", maxheight: height };
  }
  const placed = (lines, y, top) =>
    lines.map(({ line, size, color }, index) => ({
      text: line, font: { size, color }, showarrow: false, xref: "paper", yref: "paper", x: 0, y,
      xanchor: "left", yanchor: "top", xshift: SLIDE.edge - margin.l, yshift: top - heightOf(lines.slice(0, index)),
    }));
  const annotations = [
    ...(layout.annotations ?? []),
    ...placed(head, 1, margin.t - 0.6 * SLIDE.edge),
    ...placed(foot, 0, 0.5 * SLIDE.edge + heightOf(foot) - margin.b),
  ];
  return { data: enlarged(chart.data), layout: { ...layout, margin, annotations, showlegend } };
}

function downloadSlide(chart, words, format) {
  const filename = [words.title, ...words.choices].join(" ").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "_").slice(0, 100);
  const size = { width: SLIDE.width, height: SLIDE.height, scale: format === "png" ? SLIDE.pngScale : 1 };
  return Plotly.downloadImage(slideFigure(chart, words), { format, filename, ...size });
}
