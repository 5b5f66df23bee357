// Draws a figure of lines, markers and intervals as SVG. encoding.py describes such a figure.

const DASHES = {dashed: "6 4", dotted: "2 3", dotdash: "2 3 7 3", dashdot: "7 3 2 3"}
const MARKERS = {
  circle: (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
  square: (r) => `m${-r} ${-r}h${2 * r}v${2 * r}h${-2 * r}z`,
  diamond: (r) => `m0 ${-1.3 * r}l${r} ${1.3 * r} ${-r} ${1.3 * r} ${-r} ${-1.3 * r}z`,
  triangle: (r) => `m0 ${-1.2 * r}l${1.1 * r} ${2 * r}h${-2.2 * r}z`,
  inverted_triangle: (r) => `m0 ${1.2 * r}l${1.1 * r} ${-2 * r}h${-2.2 * r}z`,
}

// A copy of a figure in which the series with these labels have other points.
function withSeries(figure, changes) {
  return {...figure, series: figure.series.map((line) => ({...line, ...changes[line.label]}))}
}

// The ends of an axis: its own, or else those of `values` with a margin.
function limitsOf({limits, isLog}, values) {
  if (limits) return limits
  const shown = values.filter((value) => value !== null && (value > 0 || !isLog))
  if (!shown.length) return [1, 10]
  const [low, high] = [Math.min(...shown), Math.max(...shown)]
  if (isLog) return [low / 1.4, 1.4 * high]
  const margin = 0.06 * (high - low > 1e-13 * Math.abs(high) ? high - low : Math.abs(high) || 1)
  return [low - margin, high + margin]
}

// The function from a value to its pixel. It gives NaN for a value that the axis cannot show.
function scaleOf({isLog}, limits, from, to) {
  const along = isLog ? (value) => (value > 0 ? Math.log(value) : NaN) : (value) => value ?? NaN
  const [low, high] = limits.map(along)
  return (value) =>
    Math.round(10 * (from + ((to - from) * (along(value) - low)) / (high - low))) / 10
}

function ticksOf({ticks, isLog}, limits, most) {
  const given = ticks?.filter((value) => value >= limits[0] && value <= limits[1])
  const values = given ?? (isLog ? logTicks : linearTicks)(...limits, Math.max(most, 3))
  return {values, labels: tickLabels(values)}
}

// A line through points, which a point that cannot be shown interrupts.
function linePath(points) {
  const isShown = (point) => point && !Number.isNaN(point[0] + point[1])
  const step = (point, i) => (isShown(point) ? (isShown(points[i - 1]) ? "L" : "M") + point : "")
  return points.map(step).join("")
}

// The shapes of one series. A band without limits is the area that its points enclose.
function shapesOf(line, x, y, zoom) {
  const placed = (values) => line.x.map((value, i) => [x(value), y(values[i])])
  const [points, shapes] = [placed(line.y), []]
  const add = (d, look) => shapes.push(svgElement("path", {d, fill: "none", ...look}))
  if (line.spread === "band") {
    const edge = line.low.length ? [...placed(line.low), ...placed(line.high).reverse()] : points
    add(linePath(edge), {fill: line.colour, "fill-opacity": 0.3})
  } else if (line.spread === "bars") {
    const bars = line.x.map((value, i) => `M${x(value)} ${y(line.low[i])}V${y(line.high[i])}`)
    add(bars.join(""), {stroke: line.colour, "stroke-width": (bars.length > 40 ? 1.1 : 2) * zoom})
  }
  if (line.dash) {
    const dashes = DASHES[line.dash] ?? "none"
    add(linePath(points), {
      stroke: line.colour,
      "stroke-width": 2 * zoom,
      "stroke-dasharray": dashes,
    })
  }
  if (line.marker) {
    const marker = (MARKERS[line.marker] ?? MARKERS.circle)((zoom * line.size) / 2)
    const dots = points
      .filter(([a, b]) => !Number.isNaN(a + b))
      .map((point) => `M${point}${marker}`)
    add(
      dots.join(""),
      line.hollow ? {stroke: line.colour, "stroke-width": 1.6} : {fill: line.colour},
    )
  }
  return shapes
}

function legendOf(series) {
  const entries = new Map()
  for (const line of series.filter((own) => own.entry)) {
    if (!entries.has(line.entry)) {
      entries.set(line.entry, svgElement("svg", {viewBox: "-14 -7 28 14", "aria-hidden": true}))
    }
    const same = (value) => value
    const isLong = line.dash || line.spread === "band"
    const x = isLong ? [-13, 13] : [0]
    const key = {...line, x, y: [0, 0], low: [-5, -5], high: [5, 5], marker: null}
    const dot = {...line, x: [0], y: [0], dash: null, spread: null, size: Math.min(line.size, 9)}
    entries.get(line.entry).append(...shapesOf(key, same, same, 1), ...shapesOf(dot, same, same, 1))
  }
  return [...entries].map(([entry, key]) => {
    const item = element("span")
    item.append(key, entry)
    return item
  })
}

// What a screen reader says for a figure: its axes, and the range of each series.
function described(figure) {
  const range = (values) => {
    const known = values.filter((value) => value !== null)
    const [least, most] = [Math.min(...known), Math.max(...known)].map((own) => number(own, 4))
    return least === most ? `at ${least}` : `from ${least} to ${most}`
  }
  const drawn = figure.series.filter((line) => line.y.some((value) => value !== null))
  const series = drawn.map((line) => `${line.label}: ${range(line.y)}.`)
  return [`${figure.title}: ${figure.y.label} against ${figure.x.label}.`, ...series].join(" ")
}

class Chart {
  constructor(root) {
    this.root = root
    this.svg = svgElement("svg", {role: "img", class: "plot"})
    this.parts = {
      title: element("h3"),
      y: element("div", "axis y"),
      svg: this.svg,
      x: element("div", "axis x"),
      legend: element("div", "legend"),
      caption: element("figcaption", "caption"),
    }
    root.append(...Object.values(this.parts))
    this.measure()
    addEventListener("resize", () => {
      this.measure()
      this.show(this.figure)
    })
  }

  measure() {
    this.width = this.svg.getBoundingClientRect().width || 300
    this.font = parseFloat(getComputedStyle(this.svg).fontSize)
  }

  // A figure with a `grid` of its own is a polar plot, whose two axes have one scale.
  show(figure) {
    this.figure = figure
    const {width, font, parts} = this
    const every = (...names) => figure.series.flatMap((line) => names.flatMap((n) => line[n] ?? []))
    const xLimits = limitsOf(figure.x, every("x"))
    const yLimits = limitsOf(figure.y, every("y", "low", "high"))
    const yTicks = ticksOf(figure.y, yLimits, 6)
    const widthOf = ({labels}) => 0.62 * font * Math.max(...labels.map((own) => own.length), 3)
    const [left, top] = [widthOf(yTicks) + 0.5 * font, 0.6 * font]
    let right = width - 1.4 * font
    const usual = Math.min(Math.max(0.6 * width, 13 * font), 19 * font)
    const bottom = top + (figure.grid ? Math.min(right - left, 24 * font) : usual)
    if (figure.grid) right = left + bottom - top
    const room = (right - left) / (widthOf(ticksOf(figure.x, xLimits, 6)) + font)
    const xTicks = ticksOf(figure.x, xLimits, Math.min(Math.floor(room), 7))
    const x = scaleOf(figure.x, xLimits, left, right)
    const y = scaleOf(figure.y, yLimits, bottom, top)

    const stride = Math.ceil(xTicks.values.length / Math.max(room + 1, 2))
    const labels = [
      ...xTicks.values.map((value, i) => {
        const place = {x: x(value), y: bottom + 1.45 * font, "text-anchor": "middle"}
        return svgElement("text", place, i % stride ? "" : xTicks.labels[i])
      }),
      ...yTicks.values.map((value, i) => {
        const place = {
          x: left - 0.4 * font,
          y: Math.min(y(value) + 0.35 * font, bottom),
          "text-anchor": "end",
        }
        return svgElement("text", place, yTicks.labels[i])
      }),
    ]
    const across = yTicks.values.map((value) => `M${left} ${y(value)}H${right}`)
    const down = xTicks.values.map((value) => `M${x(value)} ${top}V${bottom}`)
    const rings = figure.grid?.x.map((value, i) => [x(value), y(figure.grid.y[i])])
    const grid = rings ? linePath(rings) : [...across, ...down].join("")
    // The inner picture cuts off what lies outside the axes.
    const box = {x: left, y: top, width: right - left, height: bottom - top}
    const inner = svgElement("svg", {...box, viewBox: Object.values(box).join(" ")})
    inner.append(...figure.series.flatMap((line) => shapesOf(line, x, y, font / 14)))

    this.svg.setAttribute("viewBox", `0 0 ${width} ${bottom + 1.8 * font}`)
    this.svg.setAttribute("aria-label", described(figure))
    this.svg.replaceChildren(
      svgElement("path", {d: grid, class: "grid"}),
      svgElement("path", {d: `M${left} ${top}V${bottom}H${right}`, class: "frame"}),
      ...labels,
      inner,
    )
    parts.title.textContent = figure.title
    parts.x.textContent = figure.x.label
    parts.x.style.padding = `0 ${(100 * (width - right)) / width}% 0 ${(100 * left) / width}%`
    parts.y.textContent = figure.y.label
    parts.legend.replaceChildren(...legendOf(figure.series))
    parts.caption.textContent = figure.caption
  }
}
