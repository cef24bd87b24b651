"use strict";
const menus = [...document.querySelectorAll("select")];
const menuOf = (name) => menus.find((menu) => menu.name === name);

// The figure for the present choices. The selectors that it follows are added to `followed`.
function chosen(part, followed) {
  if (part === null || typeof part !== "object") return part;
  if (Array.isArray(part)) return part.map((item) => chosen(item, followed));
  if (part.selectedBy) {
    part.selectedBy.forEach((name) => followed.add(name));
    return chosen(part.selectedBy.reduce((values, name) => values[menuOf(name).selectedIndex], part.values), followed);
  }
  return Object.fromEntries(Object.entries(part).map(([key, value]) => [key, chosen(value, followed)]));
}

const axis = { gridcolor: "#e8ecf0", zerolinecolor: "#b7c0cb", automargin: true, title: { standoff: 8 } };
const template = {
  layout: {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2733" },
    margin: { l: 56, r: 12, t: 22, b: 40 },
    legend: { font: { size: 11 } },
    hoverlabel: { namelength: -1 },
    xaxis: { ...axis, showgrid: false, zeroline: false, ticks: "outside", tickcolor: "#b7c0cb" },
    yaxis: { ...axis, exponentformat: "none", separatethousands: true },
  },
};

function draw(chart) {
  const { data, layout } = chosen(chart.figure, chart.followed);
  const choices = [...chart.followed].sort().map(menuOf).filter((menu) => menu.length > 1);
  chart.caption.textContent = choices.map((menu) => `· ${menu.name}: ${menu.value}`).join(" ");
  // The buttons are listed, so that none can offer to send the data anywhere.
  const config = { responsive: true, displaylogo: false, modeBarButtons: [["toImage", "resetScale2d"]] };
  Plotly.react(chart.element, data, { template, height: 340, ...layout }, config);
}

const charts = [...document.querySelectorAll(".chart")].map((element) => ({
  element,
  figure: JSON.parse(element.nextElementSibling.textContent),
  caption: element.parentNode.querySelector("figcaption span"),
  followed: new Set(),
}));
charts.forEach(draw);

for (const changed of menus) {
  changed.addEventListener("change", () => {
    for (const menu of menus) if (menu.name === changed.name) menu.selectedIndex = changed.selectedIndex;
    charts.filter((chart) => chart.followed.has(changed.name)).forEach(draw);
  });
}
