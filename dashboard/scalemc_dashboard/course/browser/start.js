// Each section is run by the function that has its name.
for (const start of [randomness, plain, normaliser, coupling, telescope, budget, study]) {
  start(new Section(start.name))
}
