// The elements of one section: its controls, and the places for what they show.

// A new element. Text is only ever set as text.
function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), {className, textContent: text})
}

function svgElement(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value)
  made.textContent = text
  return made
}

class Slider {
  constructor(input) {
    this.input = input
    this.stops = [...input.nextElementSibling.children]
    input.addEventListener("input", () => this.label())
    this.label()
  }

  get value() {
    return Number(this.input.value)
  }

  set value(index) {
    this.input.value = index
    this.label()
  }

  label() {
    this.shown?.classList.remove("shown")
    this.shown = this.stops[this.value]
    this.shown.classList.add("shown")
    this.input.setAttribute("aria-valuetext", this.shown.textContent)
  }
}

class Section {
  constructor(name) {
    this.root = document.getElementById(name)
    this.data = data[name]
    const learnt = this.root.querySelector(".learnt")
    this.root.querySelector(".prediction")?.addEventListener("change", (event) => {
      learnt.dataset.predicted = Number(event.target.value) ? "right" : "wrong"
    })
  }

  place(name) {
    return this.root.querySelector(`[data-name="${name}"]`)
  }

  // A slider that the section lacks stays at its first position.
  slider(name, onMove) {
    const input = this.root.querySelector(`input[name="${name}"]`)
    if (!input) return {value: 0}
    const slider = new Slider(input)
    input.addEventListener("input", onMove)
    return slider
  }

  // A button or a checkbox.
  control(name, onClick) {
    const control = this.root.querySelector(`[name="${name}"]`)
    control.addEventListener("click", onClick)
    return control
  }

  chart(name) {
    return new Chart(this.place(name))
  }

  say(texts) {
    for (const [name, text] of Object.entries(texts)) this.place(name).textContent = text
  }

  // `html` comes from markup.py, which has escaped all its text.
  table(html) {
    this.place("table").innerHTML = html
    return this.place("table").querySelector("table")
  }
}
