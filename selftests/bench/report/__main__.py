# SPDX-License-Identifier: GPL-2.0-only
"""Judge the benchmarks' figures, or record them in the manual."""

import argparse
from collections.abc import Iterable
from pathlib import Path

import chart
import figures
import tables

LICENCE = "SPDX-License-Identifier: GPL-2.0-only"
ORIGIN = "Written by 'make bench-record'."


def write(path: Path, comment: str, lines: Iterable[str]) -> None:
    head = [comment.format(LICENCE), comment.format(ORIGIN), ""]
    path.write_text("\n".join([*head, *lines]).rstrip() + "\n")


def record(new: figures.Figures, machine: str, directory: Path) -> None:
    """Figures that were not measured anew keep their values."""
    saved = directory / "figures.txt"
    merged = (figures.read(saved) if saved.exists() else {}) | new
    directory.mkdir(exist_ok=True)
    write(saved, "# {}", [f"# {machine}", figures.as_text(merged)])
    write(directory / "chart.svg", "<!-- {} -->", chart.draw(merged))
    write(directory / "targets.inc", ".. {}",
          [f"Measured on {machine}.", "", *tables.of_targets(merged)])
    write(directory / "wall.inc", ".. {}", tables.of_wall_ratios(merged))
    write(directory / "neighbours.inc", ".. {}", tables.of_all_neighbours(merged)[1:])
    write(directory / "figures.inc", ".. {}", tables.of_figures(merged))


def main() -> None:
    parser = argparse.ArgumentParser(prog="report", description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("judge").add_argument("figures", type=Path)
    recorder = commands.add_parser("record")
    recorder.add_argument("figures", type=Path)
    recorder.add_argument("machine")
    recorder.add_argument("directory", type=Path)

    arguments = parser.parse_args()
    measured = figures.read(arguments.figures)
    if arguments.command == "judge":
        print(*tables.of_all_neighbours(measured), "", *tables.of_targets(measured), sep="\n")
    else:
        record(measured, arguments.machine, arguments.directory)


main()
