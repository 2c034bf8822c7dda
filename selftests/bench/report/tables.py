# SPDX-License-Identifier: GPL-2.0-only
"""Tables in reStructuredText's simple form, which also reads well on a terminal."""

from collections.abc import Iterator, Sequence

import neighbours
import targets
from figures import Figures, Key


def table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    rule = ["=" * width for width in widths]
    for row in (rule, rows[0], rule, *rows[1:], rule):
        yield "  ".join(cell.ljust(width) for cell, width in zip(row, widths)).rstrip()


def of_targets(figures: Figures) -> Iterator[str]:
    return table([("Work", "Reached", "Target", "Result"), *targets.judge(figures)])


def of_wall_ratios(figures: Figures) -> Iterator[str]:
    """The ratios that are much worse in wall time than in instructions."""
    def cell(target: targets.Target) -> str:
        keys = [Key(f"{key.name}-wall", key.subject) for key in target.inputs]
        if not all(key in figures for key in keys):
            return ""
        return targets.number(target.formula(*(figures[key].value for key in keys)))

    names = ("cascade-1", "cascade-100", "cascade-large-kill", "cascade-large-exit", "launch")
    rows = [(target.work, cell(target))
            for target in targets.TARGETS if target.inputs[0].name in names]
    return table([("Work", "In wall time"), *rows])


def of_neighbours(figures: Figures, suffix: str) -> Iterator[str]:
    """A row of ratios for each load, on the clock whose names end in the suffix."""
    def base(measure: str) -> str:
        return f"{neighbours.base(figures, measure):,}"

    def cell(measure: str, load: str) -> str:
        ratio = neighbours.ratio(figures, measure, load)
        return "" if ratio is None else f"{ratio:,.{1 if ratio < 100 else 0}f}"

    measures = [measure + suffix for measure in (*neighbours.OPERATIONS, neighbours.WAIT)
                if neighbours.base(figures, measure + suffix)]
    if not measures:
        return
    titles = [measure.removesuffix(suffix).replace("-", " ") for measure in measures]
    unit = figures[Key(neighbours.PREFIX + measures[0], neighbours.QUIET)].unit
    rows = [(f"``{load}``", *(cell(measure, load) for measure in measures))
            for load in neighbours.loads(figures)]
    yield ""
    yield from table([("Load", *titles), (f"base, in {unit}", *map(base, measures)), *rows])


def of_all_neighbours(figures: Figures) -> list[str]:
    return [*of_neighbours(figures, ""), *of_neighbours(figures, "-wall")]


def of_figures(figures: Figures) -> Iterator[str]:
    """A row for each name and subject, with its wall and CPU times beside it."""
    def cell(name: str, subject: str) -> str:
        return str(figures.get(Key(name, subject), ""))

    keys = dict.fromkeys(Key(name.removesuffix("-wall").removesuffix("-cpu"), subject)
                         for name, subject in figures if not name.startswith(neighbours.PREFIX))
    names = list(dict.fromkeys(key.name for key in keys))
    rows = [(f"``{name}``", subject,
             cell(name, subject), cell(f"{name}-wall", subject), cell(f"{name}-cpu", subject))
            for name, subject in sorted(keys, key=lambda key: names.index(key.name))]
    return table([("Name", "Subject", "Figure", "Wall time", "CPU time"), *rows])
