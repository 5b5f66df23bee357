// Finds faults of layout from the boxes that the browser has computed. geometry.py loads it.
(() => {
  const SLACK = 1.5  // Pixels that rounding and shared borders account for.
  const CONTROLS = "button, input, select, textarea, .noUi-target"
  const AREAS = ["sidebar", "status", "header", "tabs", "body"]
  const AXES = [["left", "right", "overflowX"], ["top", "bottom", "overflowY"]]

  const isCard = (element, style) =>
    element.shadowRoot && parseFloat(style.borderTopWidth) && parseFloat(style.borderBottomWidth)
  const isPlot = (element) => element.matches(".bk-Figure, .bk-Plot")
  const words = (text) => JSON.stringify(text.trim().replace(/\s+/g, " ").slice(0, 40))
  const plots = () => [...Bokeh.index.query((view) => view.frame && view.el?.isConnected)]
    .filter((view) => view.model.renderers && view.el.getClientRects().length)

  // Every card, plot, control and line of text that shows, with the elements around it.
  function visibleParts() {
    const parts = [], names = new Map(plots().map((view) => [view.el, view.model.name]))
    function add(kind, label, node, {left, right, top, bottom}, around) {
      const box = {left, right, top, bottom}
      if (right - left > SLACK && bottom - top > SLACK) parts.push({kind, label, node, box, around})
    }
    function addText(node, around) {
      const range = document.createRange()
      range.selectNodeContents(node)
      for (const {left, right, top, bottom, height} of range.getClientRects()) {
        // A font's box is taller than its letters.
        const letters = {left, right, top: top + 0.15 * height, bottom: bottom - 0.15 * height}
        add("text", words(node.data), node, letters, around)
      }
    }
    function visit(node, around) {
      if (node.nodeType === Node.TEXT_NODE && node.data.trim()) addText(node, around)
      if (node.nodeType !== Node.ELEMENT_NODE) return
      const style = getComputedStyle(node), box = node.getBoundingClientRect()
      const isShown = node.checkVisibility({opacityProperty: true, visibilityProperty: true})
      if (!isShown && style.display !== "contents") return
      const kind = isPlot(node) ? "plot" : node.matches(CONTROLS) ? "control"
        : isCard(node, style) ? "card" : ""
      const first = parts.length, inner = [...around, {node, style, box, kind}]
      if (!node.matches("select, textarea"))
        for (const child of (node.shadowRoot ?? node).childNodes) visit(child, inner)
      const inside = parts.slice(first), named = inside.find(({kind}) => kind === "plot")
      const own = words(names.get(node) ?? node.value ?? "")
      const label = kind === "plot" ? own : (named ?? inside[0])?.label ?? own
      if (kind) add(kind, label, node, box, around)
    }
    visit(document.body, [])
    return parts
  }

  // The part's box, less what is scrolled out of sight in a container that `other` is not in.
  function boxSeenFrom(part, other) {
    const box = {...part.box}
    for (const [depth, outer] of part.around.entries()) {
      if (other.around[depth]?.node === outer.node) continue
      for (const [low, high, overflow] of AXES) {
        if (outer.style[overflow] === "visible") continue
        box[low] = Math.max(box[low], outer.box[low])
        box[high] = Math.min(box[high], outer.box[high])
      }
    }
    return box
  }

  const holds = (outer, part) => part.around.some(({node}) => node === outer.node)
  const meet = (a, b) =>
    AXES.every(([low, high]) => Math.min(a[high], b[high]) - Math.max(a[low], b[low]) > SLACK)
  // A sticky bar covers what scrolls under it, by design.
  const barOf = ({around}) => around.findLast(({style}) => style.position === "sticky")?.node
  const overlap = (a, b) => meet(a.box, b.box) && a.node !== b.node && !holds(a, b) && !holds(b, a)
    && barOf(a) === barOf(b) && meet(boxSeenFrom(a, b), boxSeenFrom(b, a))
  const name = (part) => `${part.kind} ${part.label}`
  const areaOf = ({around}) =>
    AREAS.find((area) => around.some(({node}) => node.classList.contains(area))) ?? "page"

  // What is wrong with the part's place in the elements around it, up to one that scrolls.
  function misfit(part) {
    for (const [low, high, overflow] of AXES) {
      for (const {node, style, box, kind} of part.around.toReversed()) {
        const isOut = part.box[low] < box[low] - SLACK || part.box[high] > box[high] + SLACK
        if (["auto", "scroll"].includes(style[overflow])) {
          // A table may scroll sideways in its card, as it must on a telephone.
          if (isOut && low === "left" && !node.matches(".scroll")) return "scrolls sideways"
          break
        }
        if (isOut && style[overflow] !== "visible") return "is clipped"
        if (isOut && kind) return `sticks out of its ${kind}`
      }
    }
    return ""
  }

  // A plot's title and axes are painted on its canvas, so they have no boxes of their own.
  function canvasFault(view) {
    const {width, height} = view.el.getBoundingClientRect(), frame = view.frame.bbox
    if (frame.right > width + SLACK || frame.bottom > height + SLACK) return "is clipped"
    if (Math.min(frame.width, frame.height) < 60) return "has no room for its picture"
    const title = view.model.title, pen = new OffscreenCanvas(1, 1).getContext("2d")
    if (!title?.visible) return ""
    const em = parseFloat(getComputedStyle(view.el).fontSize)
    pen.font = `bold ${em * parseFloat(title.text_font_size)}px Helvetica, Arial, sans-serif`
    const half = Math.max(...title.text.split("\n").map((line) => pen.measureText(line).width)) / 2
    const room = Math.min(frame.hcenter, width - frame.hcenter)
    return half > room + SLACK ? "has its title clipped" : ""
  }

  window.layoutFaults = () => {
    const parts = visibleParts(), faults = new Set(), views = new Map(plots().map((v) => [v.el, v]))
    for (const [index, part] of parts.entries()) {
      const fault = misfit(part) || (views.has(part.node) && canvasFault(views.get(part.node)))
      if (fault) faults.add(`${areaOf(part)}: ${name(part)} ${fault}`)
      for (const other of parts.slice(index + 1))
        if (overlap(part, other)) faults.add(`${areaOf(part)}: ${name(part)} overlaps ${name(other)}`)
    }
    const page = document.documentElement
    if (page.scrollWidth > page.clientWidth + SLACK) faults.add("page: it scrolls sideways")
    return [...faults]
  }

  // The faults, once every plot is drawn and nothing has moved for five frames.
  window.layoutFaultsAtRest = async () => {
    for (let still = 0, last = null; still < 5; ) {
      await new Promise(requestAnimationFrame)
      const views = plots(), boxes = visibleParts().map(({box}) => box)
      const now = JSON.stringify([boxes, views.map((view) => `${view.frame.bbox}`)])
      still = now === last && views.every((view) => view.has_finished()) ? still + 1 : 0
      last = now
    }
    return layoutFaults()
  }
})()
