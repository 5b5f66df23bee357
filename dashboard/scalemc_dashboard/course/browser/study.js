// The end of the course: each position of the sliders shows one stored run.

// A figure with its vertical axis in another unit.
function converted(figure, factor, label) {
  const times = (values) => values?.map((value) => (value === null ? null : factor * value))
  const series = figure.series.map((line) => {
    return {...line, y: times(line.y), low: times(line.low), high: times(line.high)}
  })
  return {...figure, series, y: {...figure.y, label}}
}

function study(section) {
  const {runs, picture, units} = section.data
  const statistics = [["mean", 1], ["variance", 2]].map(([name, power]) => {
    return {name, power, view: picture ? new Body(section.place(name), picture) : section.chart(name)}
  })
  const [samples, cost] = [section.chart("samples"), section.chart("cost")]
  const [dispersion, unit, target] = ["dispersion", "unit", "target"].map((name) => section.slider(name, show))

  function show() {
    const [run, chosen] = [runs[dispersion.value][target.value], units[unit.value]]
    for (const {name, power, view} of statistics) {
      const [factor, label] = [chosen.factor ** power, chosen[name]]
      if (picture) view.show({...run[name], label}, unpack(run[name].values), {factor})
      else view.show(converted(run[name], factor, label))
    }
    samples.show(run.samples)
    cost.show(run.cost)
    section.say({words: run.words[unit.value]})
  }

  show()
}
