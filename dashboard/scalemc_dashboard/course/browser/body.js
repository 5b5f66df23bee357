// Paints a field on a body in bands of colour. picture.py describes the body's triangles.

const BODY_PIXELS = 300000
const BAR_CHARACTERS = 24 // So many fit under the narrowest colour bar.

// The colours of a palette under each strength of light, as the bytes of pixels.
const shadedPalettes = new Map()
function shaded(palette, light) {
  const key = palette[0] + light
  if (!shadedPalettes.has(key)) {
    const part = (colour, at) => (parseInt(colour.slice(at, at + 2), 16) * light) / 255
    const bytes = palette.flatMap((colour) => [...[1, 3, 5].map((at) => part(colour, at)), 255])
    shadedPalettes.set(key, new Uint32Array(Uint8ClampedArray.from(bytes).buffer))
  }
  return shadedPalettes.get(key)
}

class Body {
  // `reach` is how far a deformation may move the body beyond its box.
  constructor(root, picture, reach = 0) {
    this.places = unpack(picture.places)
    this.triangles = unpack(picture.triangles)
    this.lights = unpack(picture.lights)
    const margin = 12 + reach
    ;[this.left, this.top] = [picture.box[0] - margin, picture.box[1] - margin]
    const [width, height] = [
      picture.box[2] + margin - this.left,
      picture.box[3] + margin - this.top,
    ]
    this.scale = Math.sqrt(BODY_PIXELS / (width * height))
    this.canvas = Object.assign(element("canvas"), {
      width: Math.ceil(width * this.scale),
      height: Math.ceil(height * this.scale),
    })
    this.image = new ImageData(this.canvas.width, this.canvas.height)
    this.pixels = new Uint32Array(this.image.data.buffer)

    const size = [this.canvas.width / this.scale, this.canvas.height / this.scale]
    const layer = (paths) => {
      const svg = svgElement("svg", {viewBox: [this.left, this.top, ...size].join(" ")})
      svg.append(...paths)
      return svg
    }
    const paths = picture.lines.map(({path, colour, width, dash}) => {
      const dashes = dash === "dashed" ? "2 4" : "none"
      const look = {stroke: colour, "stroke-width": width, "stroke-dasharray": dashes}
      return svgElement("path", {d: path, ...look})
    })
    this.crosses = svgElement("path", {stroke: "#2F96D0", "stroke-width": 1.5})
    this.view = element("div", height > 1.3 * width ? "body upright" : "body")
    this.view.setAttribute("role", "img")
    this.view.style.aspectRatio = Math.min(size[0] / size[1], 3)
    const under = paths.splice(0, picture.underneath)
    this.view.append(layer(under), this.canvas, layer([...paths, this.crosses]))
    this.parts = {
      title: element("h3"),
      view: this.view,
      bar: element("div", "bar"),
      ticks: element("div", "ticks"),
      label: element("div", "axis x"),
      caption: element("figcaption", "caption"),
    }
    for (const name of ["bar", "ticks"]) this.parts[name].setAttribute("aria-hidden", true)
    root.append(...Object.values(this.parts))
  }

  // `field` has the words, the palette and its limits. `factor` converts those to another unit.
  show(field, values, {shifts = null, factor = 1}) {
    this.paint(field, values, shifts)
    const [low, high] = field.limits.map((limit) => factor * limit)
    const every = linearTicks(low, high, 5)
    const stride = Math.ceil(tickLabels(every).join("  ").length / BAR_CHARACTERS)
    const ticks = every.filter((_, index) => index % stride === 0)
    const labels = tickLabels(ticks).map((label, index) => {
      const tick = element("span", "", label)
      tick.style.left = `${(100 * (ticks[index] - low)) / (high - low)}%`
      return tick
    })
    const stops = field.palette.map(
      (colour, i, all) => `${colour} 0 ${(100 * (i + 1)) / all.length}%`,
    )
    const crosses = (field.crosses ?? []).map(([x, y]) => `M${x - 8} ${y - 8}l16 16m0-16l-16 16`)
    const [least, most] = [Math.min(...values), Math.max(...values)].map((v) =>
      number(factor * v, 3),
    )
    const description = `${field.title}: a map of ${field.label}, from ${least} to ${most}.`
    this.view.setAttribute("aria-label", description)
    this.crosses.setAttribute("d", crosses.join(""))
    this.parts.bar.style.background = `linear-gradient(to right, ${stops})`
    this.parts.ticks.replaceChildren(...labels)
    for (const name of ["title", "label", "caption"]) this.parts[name].textContent = field[name]
  }

  // The triangles are in the order of their depth, so each may be painted over the last.
  paint({palette, limits: [low, high]}, values, shifts) {
    const {places, triangles, scale} = this
    const corners = Array.from(values, (value, i) => ({
      x: scale * (places[2 * i] + (shifts ? shifts[2 * i] : 0) - this.left) - 0.5,
      y: scale * (places[2 * i + 1] + (shifts ? shifts[2 * i + 1] : 0) - this.top) - 0.5,
      band: (palette.length * (value - low)) / (high - low),
    }))
    this.pixels.fill(0)
    for (let n = 0; n < this.lights.length; n++) {
      const own = [0, 1, 2].map((k) => corners[triangles[3 * n + k]]).sort((p, q) => p.y - q.y)
      this.paintTriangle(own, shaded(palette, this.lights[n]))
    }
    this.canvas.getContext("2d").putImageData(this.image, 0, 0)
  }

  // The corners are sorted from top to bottom. Each row runs from one side to another.
  paintTriangle([p, q, r], colours) {
    const area = (q.x - p.x) * (r.y - p.y) - (r.x - p.x) * (q.y - p.y)
    if (!area) return
    const alongX = ((q.band - p.band) * (r.y - p.y) - (r.band - p.band) * (q.y - p.y)) / area
    const alongY = ((r.band - p.band) * (q.x - p.x) - (q.band - p.band) * (r.x - p.x)) / area
    const {pixels, image} = this
    const [width, lastBand] = [image.width, colours.length - 1]
    for (let y = Math.max(Math.ceil(p.y), 0); y < Math.min(r.y, image.height); y++) {
      const from = y < q.y ? p : q
      const to = y < q.y ? q : r
      const long = p.x + ((r.x - p.x) * (y - p.y)) / (r.y - p.y)
      const short = from.x + ((to.x - from.x) * (y - from.y)) / (to.y - from.y)
      const first = Math.max(Math.ceil(Math.min(long, short)), 0)
      const last = Math.min(Math.floor(Math.max(long, short)), width - 1)
      let band = p.band + alongX * (first - p.x) + alongY * (y - p.y)
      for (let x = first; x <= last; x++, band += alongX) {
        pixels[y * width + x] = colours[band < 0 ? 0 : band > lastBand ? lastBand : band | 0]
      }
    }
  }
}
