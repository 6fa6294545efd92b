"use strict";
const BLUE = "#0072B2", VERMILION = "#D55E00", GREY = "#666";
const BOX = { width: 340, height: 240, left: 58, right: 10, top: 10, bottom: 40 };

function add(parent, tag, attributes, text = "") {
  const node = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function number(value) {
  const size = Math.abs(value);
  const text = size && (size < 1e-4 || size >= 1e6) ? Number(value.toPrecision(3)).toExponential() : Number(value.toPrecision(3));
  return String(text).replaceAll("-", "−");
}

function ticks(low, high) {
  const rough = (high - low) / 6, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) => (first + index) * step);
}

// One range for every delay, so that moving the slider shows how much changes.
function range(frames, names) {
  let low = 0, high = 0;
  for (const frame of frames.filter((each) => each.solved))
    for (const value of names.flatMap((name) => frame.series[name])) {
      low = Math.min(low, value);
      high = Math.max(high, value);
    }
  return high > low ? [low * 1.05, high * 1.05] : [0, 1];
}

function chart(svg, data, { lines, limits, across, up, scale = 1, baseline = false }) {
  const [low, high] = limits, bottom = BOX.height - BOX.bottom, right = BOX.width - BOX.right;
  const x = (years) => BOX.left + (years / data.years) * (right - BOX.left);
  const y = (value) => bottom - ((value - low) / (high - low)) * (bottom - BOX.top);
  svg.setAttribute("viewBox", `0 0 ${BOX.width} ${BOX.height}`);
  for (const tick of ticks(low, high)) {
    add(svg, "line", { x1: BOX.left, x2: right, y1: y(tick), y2: y(tick), stroke: tick ? "#e8e8e8" : GREY });
    add(svg, "text", { x: BOX.left - 4, y: y(tick) + 4, "text-anchor": "end" }, number(tick * scale));
  }
  for (const tick of ticks(0, data.years)) add(svg, "text", { x: x(tick), y: bottom + 16, "text-anchor": "middle" }, number(tick));
  add(svg, "text", { x: (BOX.left + right) / 2, y: BOX.height - 6, "text-anchor": "middle" }, across);
  add(svg, "text", { transform: `translate(11 ${bottom / 2}) rotate(-90)`, "text-anchor": "middle" }, up);
  const layer = add(svg, "g", { fill: "none" });
  return (frame) => {
    layer.replaceChildren();
    if (!frame.solved) return;
    add(layer, "line", { x1: x(frame.delay), x2: x(frame.delay), y1: BOX.top, y2: bottom, stroke: GREY, "stroke-dasharray": "1 3" });
    for (const [name, stroke] of Object.entries(lines)) {
      if (baseline) {
        const before = y(frame.outputs[`baseline_${name}`]);
        add(layer, "line", { x1: BOX.left, x2: right, y1: before, y2: before, stroke, "stroke-dasharray": "4 4" });
      }
      // The eager's line is wider, so that it shows when the reluctant's lies on top.
      const points = frame.time.map((time, index) => `${x(time).toFixed(1)},${y(frame.series[name][index]).toFixed(1)}`);
      add(layer, "polyline", { points: points.join(" "), stroke, "stroke-width": stroke === BLUE ? 4 : 1.8, "data-series": name });
    }
  };
}

function notice(years) {
  const [count, unit] = years > 0 && years < 1 ? [years * 12, "month"] : [years, "year"];
  return `${number(count)} ${unit}${number(count) === "1" ? "" : "s"}`;
}

function setUp(panel) {
  const data = JSON.parse(panel.querySelector("script").textContent);
  const [uptake, prevalence, gains] = panel.querySelectorAll("svg");
  const across = "Years since the announcement";
  const charts = [
    chart(uptake, data, { lines: { eager_uptake: BLUE, reluctant_uptake: VERMILION }, limits: [0, 1.03], scale: 100, baseline: true, across, up: "Uptake (%)" }),
    chart(prevalence, data, { lines: { prevalence: "#000" }, limits: range(data.frames, ["prevalence"]), across, up: "People infectious" }),
    chart(gains, data, {
      lines: { gain_eager: BLUE, gain_reluctant: VERMILION }, limits: range(data.frames, ["gain_eager", "gain_reluctant"]),
      across: "Birth date (years since the announcement)", up: `Gain (${data.gain_unit})`,
    }),
  ];
  const slider = panel.querySelector("input");
  function show() {
    const frame = data.frames[slider.value];
    panel.querySelector("output").textContent = notice(frame.delay);
    slider.setAttribute("aria-valuetext", notice(frame.delay));
    panel.querySelector(".peak").textContent = frame.solved
      ? `At the peak, ${number(frame.peak)} people are infectious.` : "This scenario failed.";
    for (const cell of panel.querySelectorAll("[data-output]")) {
      const gain = frame.solved ? frame.outputs[cell.dataset.output] : null;
      // A gain that is a millionth of the largest is within the solver's error.
      const largest = Math.max(...data.frames.map((each) => Math.abs(each.outputs?.[cell.dataset.output] ?? 0)));
      cell.textContent = gain === null ? "no result" : Math.abs(gain) <= 1e-6 * largest ? "neither gains nor loses"
        : `${gain > 0 ? "gains" : "loses"} ${number(Math.abs(gain))} ${data.gain_unit}`;
    }
    charts.forEach((draw) => draw(frame));
  }
  slider.addEventListener("input", show);
  show();
}

document.querySelectorAll(".slider").forEach(setUp);
