// Reading the stored numbers, and writing numbers as text. page.py joins these scripts into one.
"use strict"

const data = JSON.parse(document.getElementById("data").textContent)

const ARRAYS = {
  float64: Float64Array,
  float32: Float32Array,
  uint16: Uint16Array,
  uint8: Uint8Array,
}

// An array from `packed` or `quantised` in encoding.py.
function unpack({kind, bytes, low, step}) {
  const text = atob(bytes)
  const raw = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) raw[i] = text.charCodeAt(i)
  const values = new ARRAYS[kind](raw.buffer)
  if (step === undefined) return values
  const scaled = new Float64Array(values.length)
  for (let i = 0; i < values.length; i++) scaled[i] = low + step * values[i]
  return scaled
}

const upTo = (count) => Array.from({length: count}, (_, index) => index)
const sum = (values) => values.reduce((total, value) => total + value, 0)
const counted = (value) => value.toLocaleString("en-US")
const withUnit = (amount, unit) => `${amount} ${unit}`.trim()

// The same text as the library's `number` gives.
function number(value, digits) {
  const rounded = Number(value.toPrecision(digits))
  if (rounded === 0) return "0"
  if (Math.abs(rounded) >= 1e-3 && Math.abs(rounded) < 10 ** digits) return String(rounded)
  return rounded.toExponential(digits - 1).replace("+", "")
}

// An estimate such as "0.57943 ± 0.00070 cm", whose value has the last digit of its error.
function estimated({value, halfWidth}, unit) {
  if (!(halfWidth > 1e-13 * Math.abs(value))) return withUnit(number(value, 6), unit)
  const powerOf = (own) => Number(own.toExponential(1).split("e")[1])
  const largest = powerOf(Math.max(Math.abs(value), halfWidth))
  const power = largest < -4 || largest > 5 ? largest : 0
  const decimals = Math.max(1 + power - powerOf(halfWidth), 0)
  const both = [value, halfWidth].map((own) => (own / 10 ** power).toFixed(decimals))
  return withUnit(both.map((own) => (power ? `${own}e${power}` : own)).join(" ± "), unit)
}

// About `most` multiples of 1, 2 or 5 times a power of ten, from `low` to `high`.
function linearTicks(low, high, most) {
  const decade = 10 ** Math.floor(Math.log10((high - low) / most))
  const step = [1, 2, 5, 10].find((m) => m * decade * most >= high - low) * decade
  const first = Math.ceil(low / step - 1e-9)
  const count = Math.floor(high / step + 1e-9) - first + 1
  return upTo(count).map((index) => Number(((first + index) * step).toPrecision(15)))
}

function logTicks(low, high, most) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))]
  const within = (steps, stride) =>
    upTo(last - first + 1)
      .filter((index) => (first + index) % stride === 0)
      .flatMap((index) => steps.map((step) => Number(`${step}e${first + index}`)))
      .filter((value) => value >= low && value <= high)
  const choices = [within([1, 2, 5], 1), within([1, 3], 1)]
  choices.push(...upTo(last - first + 1).map((index) => within([1], index + 1)))
  const ticks = choices.find((values) => values.length <= most) ?? []
  return ticks.length > 1 || high > 10 * low ? ticks : linearTicks(low, high, most)
}

// Labels in one notation, which is the plain one unless that makes them much longer.
function tickLabels(values) {
  const plain = values.map((value) => value.toLocaleString("en-US", {maximumSignificantDigits: 15}))
  const powers = values.map((value) => (value ? value.toExponential().replace("+", "") : "0"))
  const longest = (labels) => Math.max(...labels.map((label) => label.length))
  return longest(plain) <= Math.max(longest(powers), 7) ? plain : powers
}
