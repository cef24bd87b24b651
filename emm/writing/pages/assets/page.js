"use strict";
// The page sets `template`, the look of every chart, and `source`, the words at the foot of a slide.
const menus = [...document.querySelectorAll("select")];
const menuOf = (name) => menus.find((menu) => menu.name === name);

const times = (values, factor) =>
  Array.isArray(values) ? values.map((value) => times(value, factor)) : values === null ? null : values * factor;

// The figure for the present choices. The selectors that it follows are added to `followed`.
function chosen(part, followed) {
  if (part === null || typeof part !== "object") return part;
  if (Array.isArray(part)) return part.map((item) => chosen(item, followed));
  if (part.selectedBy) {
    part.selectedBy.forEach((name) => followed.add(name));
    const values = chosen(part.selectedBy.reduce((rest, name) => rest[menuOf(name).selectedIndex], part.values), followed);
    return part.factor ? times(values, chosen(part.factor, followed)) : values;
  }
  return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, chosen(value, followed)]));
}

// The page's switches are left out, since the axes and titles already show them.
function choicesInWords(followed) {
  const shown = [...followed].sort().map(menuOf).filter((menu) => menu.length > 1 && !menu.closest(".bar"));
  return shown.map((menu) => `${menu.name}: ${menu.value}`);
}

function draw(block) {
  for (const { element, text } of block.texts) element.textContent = chosen(text, block.followed);
  if (block.chart) {
    const { data, layout } = chosen(block.figure, block.followed);
    // The buttons are listed, so that none can offer to send the data anywhere.
    const config = { responsive: true, displaylogo: false, modeBarButtons: [["resetScale2d"]] };
    Plotly.react(block.chart, data, { template, height: 340, ...layout }, config);
  }
  if (block.caption) block.caption.textContent = choicesInWords(block.followed).map((text) => `· ${text}`).join(" ");
}

const blocks = [...document.querySelectorAll("figure, .headlines")].map((element) => {
  const chart = element.querySelector(".chart");
  const block = {
    chart,
    figure: chart && JSON.parse(chart.nextElementSibling.textContent),
    texts: [...element.querySelectorAll("[data-text]")].map((one) => ({ element: one, text: JSON.parse(one.dataset.text) })),
    caption: element.querySelector("figcaption span"),
    followed: new Set(),
  };
  for (const button of element.querySelectorAll(".slides button")) {
    const words = () => ({
      title: block.caption.previousSibling.textContent.trim(),
      choices: choicesInWords(block.followed),
      note: element.querySelector(".note")?.textContent ?? "",
    });
    button.addEventListener("click", () => downloadSlide(chart, words(), button.value));
  }
  return block;
});
blocks.forEach(draw);

for (const changed of menus) {
  changed.addEventListener("change", () => {
    for (const menu of menus) if (menu.name === changed.name) menu.selectedIndex = changed.selectedIndex;
    blocks.filter((block) => block.followed.has(changed.name)).forEach(draw);
  });
}

// A section's heading sticks just under the bar, whose height depends on the window's width.
const bar = document.querySelector(".bar");
new ResizeObserver(() => document.documentElement.style.setProperty("--bar", `${bar.offsetHeight}px`)).observe(bar);
