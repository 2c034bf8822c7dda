# SPDX-License-Identifier: GPL-2.0-only
"""The figures of the neighbour group, as ratios. Each subject is the name of a load."""

from figures import Figures, Key

PREFIX = "neighbour-"
QUIET = "quiet"
CONTROLS = ("compute", "forks", "exits")
OPERATIONS = tuple(f"{operation}-{statistic}" for operation in ("cascade", "acquire", "call")
                   for statistic in ("median", "worst"))
WAIT = "wait-worst"
TICK = 4_000_000
LIMIT = 3


def loads(figures: Figures) -> list[str]:
    return list(dict.fromkeys(subject for name, subject in figures
                              if name.startswith(PREFIX) and subject != QUIET))


def base(figures: Figures, measure: str) -> int | None:
    """A process waits up to a timer tick beside any busy one, so a wait is counted in ticks."""
    quiet = figures.get(Key(PREFIX + measure, QUIET))
    return quiet and (TICK if measure == WAIT else quiet.value)


def ratio(figures: Figures, measure: str, load: str) -> float | None:
    figure, divisor = figures.get(Key(PREFIX + measure, load)), base(figures, measure)
    return figure.value / divisor if figure and divisor else None
