// Draws the live EEG. Once it is no longer live, it is taken away.

import { nowS } from "./api.js";
import { $, setText, text } from "./dom.js";

const LIVE_S = 1;
const BAND_HZ = [1, 30];
const KEPT_S = 10;
const PIXELS_PER_S = 70;
const LABEL_PIXELS = 38;
const MARK_PIXELS = 14;

let setUp = null; // the state, for the names and the rates
let stretch = null; // {number, end, rows, marks, offsets, filters}
let newestS = -Infinity;
let isDue = false;

export function setUpTraces(state) {
  setUp = state;
}

export function clearTraces() {
  stretch = null;
  $("#eeg-live").hidden = $("#scale").hidden = true;
  $("#traces").width = 0;
  $("#eeg-status").className = "";
  setText("#eeg-status", text("page-not-live"));
}

export function addEeg(piece, ageS) {
  if (!setUp || ageS > LIVE_S) return;
  if (stretch?.number !== piece.stretch || stretch.end !== piece.first) {
    stretch = { number: piece.stretch, rows: [], marks: [], filters: null };
  }
  stretch.end = piece.first + piece.eeg_uv.length;
  stretch.rows.push(...piece.eeg_uv.map((row) => row && filtered(row)));
  const kept = KEPT_S * setUp.rate_hz;
  stretch.rows = stretch.rows.slice(-kept);
  stretch.marks = [...stretch.marks.filter((mark) => mark > stretch.end - kept), ...piece.marks];
  newestS = nowS() - ageS;
  if (!isDue) requestAnimationFrame(draw);
  isDue = true;
}

setInterval(() => stretch && nowS() - newestS > LIVE_S && clearTraces(), 100);

function filtered(row) {
  stretch.filters ??= row.map((offset) => [
    (value) => value - offset, // or the electrode's offset would ring for seconds
    biquad(BAND_HZ[0], Math.SQRT1_2, (cos) => [(1 + cos) / 2, -1 - cos, (1 + cos) / 2]),
    biquad(BAND_HZ[1], Math.SQRT1_2, (cos) => [(1 - cos) / 2, 1 - cos, (1 - cos) / 2]),
    biquad(setUp.mains_hz, 2, (cos) => [1, -2 * cos, 1]),
  ]);
  return row.map((value, channel) => stretch.filters[channel].reduce((it, step) => step(it), value));
}

// A high-pass, low-pass or notch filter of the second order, by its numerator.
function biquad(hz, quality, numerator) {
  const angle = (2 * Math.PI * hz) / setUp.rate_hz;
  const alpha = Math.sin(angle) / (2 * quality);
  const terms = [...numerator(Math.cos(angle)), -2 * Math.cos(angle), 1 - alpha];
  const [b0, b1, b2, a1, a2] = terms.map((term) => term / (1 + alpha));
  let [first, second] = [0, 0];
  return (value) => {
    const result = b0 * value + first;
    [first, second] = [b1 * value - a1 * result + second, b2 * value - a2 * result];
    return result;
  };
}

function draw() {
  isDue = false;
  if (!stretch) return;
  $("#eeg-live").hidden = $("#scale").hidden = false;
  $("#eeg-status").className = "live";
  setText("#eeg-status", text("page-live"));
  const canvas = $("#traces");
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const xOf = (sample) => width - ((stretch.end - sample) / setUp.rate_hz) * PIXELS_PER_S;
  drawTime(pen, xOf, height);
  const pitch = (height - MARK_PIXELS) / setUp.electrodes.length;
  setUp.electrodes.forEach((electrode, channel) => drawRow(pen, xOf, electrode, channel, pitch));
}

function drawTime(pen, xOf, height) {
  pen.fillStyle = "#ccd3d8";
  const lastSecond = stretch.end - (stretch.end % setUp.rate_hz);
  for (let sample = lastSecond; xOf(sample) > LABEL_PIXELS; sample -= setUp.rate_hz) {
    pen.fillRect(xOf(sample), 0, 1, height - MARK_PIXELS);
  }
  pen.fillStyle = "#8a4a0e";
  pen.beginPath();
  for (const x of stretch.marks.map(xOf).filter((at) => at > LABEL_PIXELS)) {
    pen.moveTo(x, height - 9);
    pen.lineTo(x + 4, height);
    pen.lineTo(x - 4, height);
  }
  pen.fill();
}

function drawRow(pen, xOf, { name, grade }, channel, pitch) {
  const middle = (channel + 0.5) * pitch;
  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  pen.fillStyle = grade === "off" ? "#a81818" : "#1c2730";
  pen.fillText(name, 0, middle, LABEL_PIXELS - 4);
  if (grade === "off") return pen.fillText(text("page-no-contact"), LABEL_PIXELS, middle);
  const first = stretch.end - stretch.rows.length;
  const pixelsPerUv = pitch / $("#scale").value;
  let isDown = false;
  pen.strokeStyle = "#12506b";
  pen.beginPath();
  stretch.rows.forEach((row, index) => {
    const x = xOf(first + index);
    if (row && x >= LABEL_PIXELS) {
      const y = middle - Math.max(-2 * pitch, Math.min(2 * pitch, row[channel] * pixelsPerUv));
      pen[isDown ? "lineTo" : "moveTo"](x, y);
    }
    isDown = row && x >= LABEL_PIXELS; // a lost sample leaves a gap
  });
  pen.stroke();
}
