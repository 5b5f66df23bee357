// Drawing from the stored samples, and the estimate of the mean that follows.
// The interval is the library's: see estimation/error/estimate.py and rare_jumps.py.

const ROUNDING = 1e-12 // A variance below this share of the output's may be rounding error.

// The outputs and the corrections of each level.
function storedLevels(stored) {
  return stored.levels.map((rows) => {
    const [fine, coarse] = rows.map(unpack)
    return {outputs: fine, corrections: coarse ? fine.map((value, i) => value - coarse[i]) : fine}
  })
}

// One term of a run: `count` samples of a level, drawn with replacement.
function drawTerm(level, count) {
  const picks = new Uint16Array(count)
  for (let i = 0; i < count; i++) picks[i] = Math.random() * level.outputs.length
  const correction = summary(level.corrections, picks)
  const output = level.outputs === level.corrections ? correction : summary(level.outputs, picks)
  return {picks, output, correction}
}

// The moments of the picked values, and how many of them equal the most usual one.
function summary(values, picks) {
  const count = picks.length
  const first = Float64Array.from(picks.subarray(0, data.rules.candidates), (pick) => values[pick])
  const usual = first.sort()[first.length >> 1]
  let [offset, ties, second, fourth] = [0, 0, 0, 0]
  for (let i = 0; i < count; i++) {
    const distance = values[picks[i]] - usual
    offset += distance
    if (distance === 0) ties++
  }
  offset /= count
  for (let i = 0; i < count; i++) {
    const distance = values[picks[i]] - usual - offset
    const square = distance * distance
    second += square
    fourth += square * square
  }
  const kurtosis = second ? (count * fourth) / second ** 2 : 0
  return {count, ties, kurtosis, mean: usual + offset, variance: second / (count - 1)}
}

// A term's squared error. One whose samples are nearly all equal may have missed a rare jump.
function squaredError({count, ties, variance}, outputs) {
  const {atomTies, enoughJumps, unseenJumps} = data.rules
  if (variance <= ROUNDING * Math.max(...outputs.map((output) => output.variance))) {
    const discrete = outputs.find((output) => output.ties >= atomTies && output.variance > 0)
    const jump = discrete ? discrete.variance * (discrete.kurtosis + 3) : 0
    return variance / count + (jump * unseenJumps) / count ** 2
  }
  const seen = count - ties
  const missed = unseenJumps * Math.max(1 - seen / Math.min(enoughJumps, count / 2), 0)
  return (variance / count) * (ties >= atomTies ? 1 + missed / Math.max(seen, 1) : 1)
}

// The telescoping sum of `terms`, with half its 95% interval and each term's part of that.
function estimate(terms) {
  const outputs = terms.map((term) => term.output)
  const errors = terms.map((term) => squaredError(term.correction, outputs))
  const total = sum(errors)
  // Satterthwaite's rule gives the degrees of freedom of Student's distribution.
  const uncertainties = terms.map(({correction: {variance, kurtosis, count}}, level) => {
    const excess = variance <= ROUNDING * outputs[0].variance ? 0 : Math.max(kurtosis - 1, 0)
    return ((errors[level] / (total || 1)) ** 2 * excess) / count
  })
  const inverseFreedom = Math.min(sum(uncertainties) / 2, 1 / data.rules.fewestDegrees)
  const student = data.rules.student.reduce((value, next) => value * inverseFreedom + next, 0)
  return {
    value: sum(terms.map((term) => term.correction.mean)),
    halfWidth: student * Math.sqrt(total),
    halfWidths: errors.map((error) => student * Math.sqrt(error)),
  }
}

function holds({value, halfWidth}, reference) {
  return Math.abs(value - reference) <= halfWidth + ROUNDING * Math.abs(reference)
}
