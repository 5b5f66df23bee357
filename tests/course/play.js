// Plays a course as a reader would, in any browser. It defines functions and runs nothing.

var named = (id, name) =>
  document.querySelector(`#${id} [name="${name}"], #${id} [data-name="${name}"]`)

var slide = (input, value) => {
  input.value = value
  for (const kind of ["input", "change"]) input.dispatchEvent(new Event(kind, {bubbles: true}))
}

var shownBy = (section) => {
  const experiment = section.querySelector(".experiment")
  const parts = [...experiment.querySelectorAll("figure, .reading")].map((part) => part.outerHTML)
  return parts.join("")
}

// Returns the faults that it meets, and how many moves it made.
var playSection = (id) => {
  const [section, faults] = [document.getElementById(id), []]
  let moves = 0
  const attempt = (name, act) => {
    const before = shownBy(section)
    act()
    moves++
    if (shownBy(section) === before) faults.push(`${name} changes nothing`)
    const drawn = [...section.querySelectorAll("path")].map((path) => path.getAttribute("d"))
    if (/NaN|undefined|Infinity/.test(section.innerText + drawn))
      faults.push(`${name} gives no number`)
    for (const figure of section.querySelectorAll("figure")) {
      const description = figure.querySelector("[role=img]").getAttribute("aria-label")
      if (!/\d/.test(description) || /NaN|Infinity/.test(description)) faults.push(description)
      if (!figure.querySelector("figcaption").textContent) faults.push("a figure has no caption")
    }
  }

  for (const control of section.querySelectorAll(".controls :is(button, [type=checkbox])")) {
    attempt(control.name, () => control.click())
  }
  for (const input of section.querySelectorAll("[type=range]:enabled")) {
    const stride = Math.ceil(input.max / 10)
    for (let value = Number(input.max); value >= 0; value -= stride) {
      if (value !== Number(input.value))
        attempt(`${input.name} ${value}`, () => slide(input, value))
    }
    slide(input, Math.floor(input.max / 2))
  }

  const learnt = section.querySelector(".learnt")
  const verdicts = [...section.querySelectorAll(".prediction input")].map((choice) => {
    choice.click()
    learnt.open = true
    return learnt.innerText.includes("Your prediction was right")
      ? choice.parentElement.innerText.trim()
      : ""
  })
  const formulas = [...section.querySelectorAll(".formula")].filter((own) => own.offsetHeight > 10)
  const painted = [...section.querySelectorAll("canvas")].map((canvas) => {
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height)
    return new Set(new Uint32Array(data.buffer)).size
  })
  return {faults, moves, right: verdicts.filter(Boolean), formulas: formulas.length, painted}
}

// The texts that lie on each other or beyond their figure, and any sideways scrolling.
var layoutFaults = () => {
  const faults = []
  const root = document.documentElement
  if (root.scrollWidth > root.clientWidth) faults.push("the page scrolls sideways")
  for (const figure of document.querySelectorAll("figure")) {
    const frame = figure.getBoundingClientRect()
    const labels = [...figure.querySelectorAll("text, .ticks span")].filter(
      (own) => own.textContent,
    )
    const boxes = labels.map((label) => label.getBoundingClientRect())
    boxes.forEach((box, i) => {
      const meets = (other) =>
        Math.min(box.right, other.right) - Math.max(box.left, other.left) > 0 &&
        Math.min(box.bottom, other.bottom) - Math.max(box.top, other.top) > 2
      const isOutside = box.left < frame.left - 1 || box.right > frame.right + 1
      if (isOutside || boxes.slice(0, i).some(meets)) {
        faults.push(`${labels[i].textContent} in ${figure.querySelector("h3").textContent}`)
      }
    })
  }
  return faults
}
