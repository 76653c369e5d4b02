// Drawing the price chart.

import { dollars, stamp } from "./format.js";

const MARGIN = { left: 8, right: 60, top: 8, bottom: 20 };
const TIME_STEPS = [5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400].map((s) => s * 1000);
const DAY = TIME_STEPS.at(-1);
const theme = getComputedStyle(document.documentElement);
const colour = (name) => theme.getPropertyValue(`--${name}`);

export function plot(canvas, { start, end, quotes, trades, bands, last }) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: `11px ${theme.fontFamily}`, textBaseline: "middle", fillStyle: colour("dim") });

  const steps = quotes
    .map((quote, index) => ({ ...quote, until: quotes[index + 1]?.time ?? end }))
    .filter((quote) => quote.until >= start);
  const dots = trades.filter((trade) => trade.time >= start);
  const prices = [...steps.flatMap(({ bid, ask }) => [bid, ask]), ...dots.map((dot) => dot.price)].filter(Boolean);
  if (!prices.length) {
    pen.textAlign = "center";
    return pen.fillText("No quotes or trades yet", width / 2, height / 2);
  }

  const [least, most] = [Math.min(...prices), Math.max(...prices)];
  const tick = most < 10_000 ? 1 : 100;
  const room = Math.max((most - least) * 0.1, 2 * tick);
  const [low, high] = [least - room, most + room];
  const [right, bottom] = [width - MARGIN.right, height - MARGIN.bottom];
  const x = (time) => MARGIN.left + (Math.max(time - start, 0) / (end - start)) * (right - MARGIN.left - 8);
  const y = (price) => Math.round(bottom - ((price - low) / (high - low)) * (bottom - MARGIN.top)) + 0.5;
  const rule = (price, name) => line(pen, name, [[MARGIN.left, y(price)], [right, y(price)]]);

  const priceStep = Math.max(tick, roundStep((high - low) / Math.max(2, height / 45)));
  for (let price = Math.ceil(Math.max(low, 0) / priceStep) * priceStep; price <= high; price += priceStep) {
    rule(price, "raised");
    if (last === null || Math.abs(y(price) - y(last)) > 13) pen.fillText(dollars(price), right + 6, y(price));
  }
  const shortest = ((end - start) / width) * 100;
  const timeStep = TIME_STEPS.find((step) => step >= shortest) ?? Math.ceil(shortest / DAY) * DAY;
  pen.textAlign = "center";
  for (let time = Math.ceil(start / timeStep) * timeStep; time <= end; time += timeStep) {
    const label = timeStep >= DAY ? stamp(time).slice(5, 10) : stamp(time).slice(11, timeStep < 60_000 ? 19 : 16);
    if (x(time) > 28) pen.fillText(label, x(time), height - 9);
  }

  pen.fillStyle = "#6cb0f512";
  for (const { time, until, bid, ask } of steps) {
    if (bid && ask) pen.fillRect(x(time), y(ask), x(until) - x(time), y(bid) - y(ask));
  }
  for (const [side, name] of [["bid", "buy"], ["ask", "sell"]]) {
    const corners = (step) => (step[side] ? [step.time, step.until].map((time) => [x(time), y(step[side])]) : [null]);
    line(pen, name, steps.flatMap(corners));
  }
  const largest = dots.length > width ? 1 : 5; // a crowd of them would hide the NBBO
  for (const dot of dots.sort((a, b) => a.own - b.own)) {
    Object.assign(pen, { fillStyle: colour(dot.own ? "own" : "text"), globalAlpha: dot.own ? 1 : 0.55 });
    pen.beginPath();
    pen.arc(x(dot.time), y(dot.price), dot.own + Math.min(largest, 1 + Math.sqrt(dot.size) / 16), 0, 2 * Math.PI);
    pen.fill();
  }
  pen.globalAlpha = 1;
  pen.setLineDash([4, 4]);
  for (const band of bands) if (band > low && band < high) rule(band, "accent");
  if (last > low && last < high) {
    pen.fillStyle = colour("text");
    pen.fillRect(right + 2, y(last) - 8, MARGIN.right - 6, 16);
    Object.assign(pen, { fillStyle: colour("page"), textAlign: "left" });
    pen.fillText(dollars(last), right + 6, y(last) + 1);
  }
}

/** A null among the points lifts the pen. */
function line(pen, name, points) {
  pen.strokeStyle = colour(name);
  pen.beginPath();
  points.forEach((point, index) => point && pen[points[index - 1] ? "lineTo" : "moveTo"](...point));
  pen.stroke();
}

function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((each) => each * power).find((step) => step >= least);
}
