const figures = JSON.parse(document.getElementById("figures").textContent);
const touch = matchMedia("(pointer: coarse)").matches;
const hasWebGl = Boolean(document.createElement("canvas").getContext("webgl"));
const config = {
  responsive: true,
  scrollZoom: false,
  displayModeBar: touch ? false : "hover",
  displaylogo: false,
  modeBarButtons: [["toImage", "resetViews"]],
};

const plots = [...document.querySelectorAll(".figure")].map((element, index) => [element, figures[index]]);
const drawable = plots.filter(([element, { data }]) => {
  if (hasWebGl || !data.some((trace) => trace.type === "scatter3d")) return true;
  element.closest("section").remove();
  return false;
});

Promise.all(
  drawable.map(([element, { data, layout, frames }]) => {
    if (touch) layout.dragmode = false; // a finger on a chart should scroll the page
    if (touch && layout.scene) layout.scene.dragmode = "turntable";
    return Plotly.newPlot(element, { data, layout, frames, config });
  }),
).then(() => document.body.classList.add("drawn"));
