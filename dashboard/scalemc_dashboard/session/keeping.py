"""When a change of the settings keeps the samples that are there."""

from scalemc.estimation.goal import Goal


def asks_for_no_less(new: Goal, old: Goal) -> bool:
    """Samples are kept only then, so that none are there in excess of the target."""
    if (new.method, new.points, new.adds_levels) != (old.method, old.points, old.adds_levels):
        return False
    if (new.distribution, new.peak) != (old.distribution, old.peak):
        return False
    if not new.adds_levels and new.finest_level != old.finest_level:
        return False
    same_sums = set(new.reported) == set(old.reported)
    return same_sums and new.nmse <= old.nmse and set(old.targeted) <= set(new.targeted)
