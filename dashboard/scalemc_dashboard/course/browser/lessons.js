// What the controls of the six lessons do. Their words and figures come from course/lessons.

// The terms of the runs that a lesson shows, by its name.
const shownRuns = {}

// Show the intervals of repeated runs, and return how many hold the reference.
function showIntervals(chart, figure, estimates, reference) {
  const runs = estimates.map((own, index) => ({...own, run: index + 1}))
  const points = (some) => ({
    x: some.map((own) => own.run),
    y: some.map((own) => own.value),
    low: some.map((own) => own.value - own.halfWidth),
    high: some.map((own) => own.value + own.halfWidth),
  })
  const held = runs.filter((own) => holds(own, reference))
  const missed = runs.filter((own) => !holds(own, reference))
  chart.show(withSeries(figure, {"holds it": points(held), misses: points(missed)}))
  return held.length
}

// Returns a function that shows one draw of the material, at one dispersion.
function materialFigures(section, stored) {
  const {polar, body} = section.data
  const [radii, stiffness] = [unpack(polar.radii), unpack(body.stiffness)]
  const shifts = body.shifts.map(unpack)
  const polarChart = section.chart("polar")
  const picture = new Body(section.place("body"), body.picture, body.reach)
  const part = (values, index, parts) =>
    values.subarray((index * values.length) / parts, ((index + 1) * values.length) / parts)

  return (dispersion, draw) => {
    const [index, all] = [dispersion * stored + draw, shifts.length * stored]
    const curve = [...part(radii, index, all)]
    const along = (direction) =>
      curve.map((radius, i) => radius * direction((2 * Math.PI * i) / (curve.length - 1)))
    const drawn = {x: along(Math.cos), y: along(Math.sin)}
    polarChart.show(
      withSeries(polar.chart, {"90% of draws": polar.bands[dispersion], "this draw": drawn}),
    )
    picture.show(body, part(stiffness, index, all), {
      shifts: part(shifts[dispersion], draw, stored),
    })
  }
}

function randomness(section) {
  const {values, outputs} = section.data
  const stored = values[0].length
  const showMaterial = section.data.body ? materialFigures(section, stored) : () => {}
  const chart = section.chart("outputs")
  const dispersion = section.slider("dispersion", show)
  let drawn = 1

  // After the last stored draw they begin again.
  function show() {
    const [now, seen] = [(drawn - 1) % stored, values[dispersion.value].slice(0, drawn)]
    const told = (value) => withUnit(number(value, data.coarsest.digits), data.coarsest.unit)
    showMaterial(dispersion.value, now)
    const earlier = {x: seen.map((_, index) => index + 1), y: seen}
    chart.show(
      withSeries(outputs, {"earlier draws": earlier, "this draw": {x: [now + 1], y: [seen[now]]}}),
    )
    const [least, most] = [Math.min(...seen), Math.max(...seen)].map(told)
    section.say({number: now + 1, value: told(seen[now]), least, most})
  }

  for (const [name, more] of [
    ["one", 1],
    ["ten", 10],
  ]) {
    section.control(name, () => {
      drawn += more
      show()
    })
  }
  show()
}

function plain(section) {
  const {counts, reference} = section.data
  const [level] = storedLevels(data.coarsest)
  const [intervals, errors] = [section.chart("intervals"), section.chart("errors")]
  const slider = section.slider("count", draw)
  const measured = new Map()

  function draw() {
    const count = counts[slider.value]
    shownRuns.plain = upTo(data.rules.runs).map(() => [drawTerm(level, count)])
    const estimates = shownRuns.plain.map(estimate)
    const error = Math.sqrt(
      sum(estimates.map((own) => (own.value - reference) ** 2)) / estimates.length,
    )
    measured.set(count, error)
    const dots = {x: [...measured.keys()], y: [...measured.values()]}
    const law = measured.size > 2 ? {} : {x: [], y: [], entry: ""} // It would give the answer away.
    errors.show(withSeries(section.data.errors, {measured: dots, "σ/√N": law}))
    section.say({
      count: counted(count),
      estimate: estimated(estimates[0], data.coarsest.unit),
      error: withUnit(number(error, 2), data.coarsest.unit),
      held: showIntervals(intervals, section.data.intervals, estimates, reference),
    })
  }

  section.control("again", draw)
  draw()
}

function normaliser(section) {
  const charts = {scale: section.chart("scale"), shift: section.chart("shift")}
  const [scale, shift] = [section.slider("scale", show), section.slider("shift", show)]

  function show() {
    const chosen = section.data.cases[scale.value][shift.value]
    for (const [name, chart] of Object.entries(charts)) chart.show(chosen[name])
    section.say({words: chosen.words})
    section.table(chosen.table)
  }

  show()
}

function coupling(section) {
  const charts = ["pairs", "output", "correction"].map((name) => [name, section.chart(name)])
  const [level, coupled] = [section.slider("level", show), section.control("coupled", show)]

  function show() {
    const chosen = section.data.cases[level.value][Number(coupled.checked)]
    for (const [name, chart] of charts) chart.show(chosen[name])
    section.say({words: chosen.words})
  }

  show()
}

function telescope(section) {
  const {counts, reference, tables} = section.data
  const levels = storedLevels(data.coupled)
  const [sums, intervals] = [section.chart("sums"), section.chart("intervals")]
  const finest = section.slider("level", show)
  let runs = []

  function draw() {
    runs = upTo(data.rules.runs).map(() => levels.map((level, n) => drawTerm(level, counts[n])))
    show()
  }

  function show() {
    shownRuns.telescope = runs.map((terms) => terms.slice(0, finest.value + 1))
    const estimates = shownRuns.telescope.map(estimate)
    const [terms, first] = [shownRuns.telescope[0], estimates[0]]
    const means = terms.map((term) => term.correction.mean)
    const x = upTo(terms.length)
    const y = x.map((level) => sum(means.slice(0, level + 1)))
    const reach = x.map((level) => Math.hypot(...first.halfWidths.slice(0, level + 1)))
    const [low, high] = [-1, 1].map((sign) => y.map((value, level) => value + sign * reach[level]))
    sums.show(withSeries(section.data.sums, {estimate: {x, y, low, high}}))

    const [, ...rows] = section.table(tables[finest.value]).rows
    rows.forEach(({cells}, level) => {
      cells[1].textContent = number(means[level] ?? first.value, data.coupled.digits + 1)
      cells[2].textContent = `± ${number(first.halfWidths[level] ?? first.halfWidth, 2)}`
    })
    section.say({
      estimate: estimated(first, data.coupled.unit),
      held: showIntervals(intervals, section.data.intervals, estimates, reference),
    })
  }

  section.control("again", draw)
  draw()
}

function budget(section) {
  const {costs, variances, fewest, best} = section.data
  const [triesChart, countsChart] = [section.chart("tries"), section.chart("counts")]
  const sliders = costs.map((_, level) => section.slider(`share${level}`, () => move(level)))
  const optimum = section.control("optimum", show)
  const [, ...rows] = section.root.querySelector("table").rows
  const squaredErrorOf = (counts) =>
    sum(variances.map((variance, level) => variance / counts[level]))
  const tries = []
  let [finishedTries, isDragging] = [0, false]
  let shares = costs.map((cost) => cost / sum(costs))

  // The other levels share what is left, in the proportions that they had.
  function move(moved) {
    const share = sliders[moved].value / 100
    const others = shares.map((own, level) => (level === moved ? 0 : own + 1e-9))
    shares = others.map((own, level) =>
      level === moved ? share : ((1 - share) * own) / sum(others),
    )
    if (!isDragging) finishedTries++
    isDragging = true
    show()
  }

  // Every level keeps the few samples without which its error would be unknown.
  function show() {
    const free = section.data.budget - fewest * sum(costs)
    const counts = shares.map((share, level) => fewest + Math.floor((share * free) / costs[level]))
    const error = Math.sqrt(squaredErrorOf(counts))
    const shown = (figure) => {
      const series = figure.series.filter((line) => optimum.checked || line.label !== "the optimum")
      return {...figure, series}
    }
    tries[finishedTries] = error
    const recent = tries.slice(-section.data.mostTries)
    const yours = {x: recent.map((_, index) => index + 1), y: recent}
    triesChart.show(shown(withSeries(section.data.tries, {yours})))
    countsChart.show(
      shown(withSeries(section.data.counts, {yours: {x: upTo(counts.length), y: counts}})),
    )
    sliders.forEach((slider, level) => (slider.value = Math.round(100 * shares[level])))
    rows.forEach(({cells}, level) => (cells[3].textContent = counted(counts[level])))
    section.place("comparison").hidden = !optimum.checked
    section.say({
      error: withUnit(number(error, 3), data.coupled.unit),
      effort: (squaredErrorOf(counts) / squaredErrorOf(best)).toFixed(2),
    })
  }

  // One drag of a slider is one try.
  for (const {input} of sliders) input.addEventListener("change", () => (isDragging = false))
  show()
}
