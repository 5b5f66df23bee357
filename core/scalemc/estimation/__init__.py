"""Scale-invariant Monte Carlo and multilevel Monte Carlo. Nothing here knows any mechanics."""
