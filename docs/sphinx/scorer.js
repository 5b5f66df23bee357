// How the search ranks its results. The weights are Sphinx's own, which a scorer has to restate.
var Scorer = {
  objNameMatch: 11,
  objPartialMatch: 6,
  objPrio: {0: 15, 1: 5, 2: -5},
  objPrioDefault: 0,
  title: 15,
  partialTitle: 7,
  term: 5,
  partialTerm: 2,

  // Among the pages that only mention a word, those that answer most questions come first.
  score: ([page, , , , score]) => {
    const bonuses = [
      [/^reference\/(study-file|commands|glossary)/, 4],
      [/benchmarks|architecture|extending|contributing|older-imports/, -3],
      [/^how-to\//, 3],
      [/^explanation\//, 2],
    ]
    return score + (bonuses.find(([pattern]) => pattern.test(page))?.[1] ?? 0)
  },
}
