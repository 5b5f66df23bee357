// The end of the course: each position of the sliders shows one stored run.

// A figure with its vertical axis in another unit.
function converted(figure, factor, label) {
  const times = (values) => values?.map((value) => (value === null ? null : factor * value))
  const series = figure.series.map((line) => {
    return {...line, y: times(line.y), low: times(line.low), high: times(line.high)}
  })
  return {...figure, series, y: {...figure.y, label}}
}

// Returns a function that shows a stored run's mean or variance: as a map, or else as a chart.
function statisticView(figure, name) {
  const {picture} = data.study
  const view = picture ? new Body(figure, picture) : new Chart(figure)
  return (run, unit) => {
    const {factor, label} = unit[name]
    if (picture) view.show({...run[name], label}, unpack(run[name].values), {factor})
    else view.show(converted(run[name], factor, label))
  }
}

function study(section) {
  const {runs, units} = section.data
  const views = ["mean", "variance"].map((name) => statisticView(section.place(name), name))
  const [samples, cost] = [section.chart("samples"), section.chart("cost")]
  const sliders = ["dispersion", "target", "unit"].map((name) => section.slider(name, show))

  function chosen() {
    const [dispersion, target, unit] = sliders.map((slider) => slider.value)
    return [runs[dispersion][target], units[unit]]
  }

  function show() {
    const [run, unit] = chosen()
    const [meanAnswer, varianceAnswer] = ["mean", "variance"].map((name) => {
      const [{value, halfWidth}, {factor, symbol}] = [run.answers[name], unit[name]]
      return estimated({value: factor * value, halfWidth: factor * halfWidth}, symbol)
    })
    for (const view of views) view(run, unit)
    samples.show(run.samples)
    cost.show(run.cost)
    section.say({meanAnswer, varianceAnswer, words: run.effort})
  }

  show()
  statisticView(document.getElementById("cover"), "mean")(...chosen())
}
