# SPDX-License-Identifier: GPL-2.0-only
"""The benchmarks' output: one figure a line, as NAME SUBJECT VALUE UNIT."""

from pathlib import Path
from typing import NamedTuple


class Key(NamedTuple):
    name: str
    subject: str


class Figure(NamedTuple):
    value: int
    unit: str

    def __str__(self) -> str:
        return f"{self.value:,} {self.unit}"


Figures = dict[Key, Figure]


def read(path: Path) -> Figures:
    figures: Figures = {}
    for number, line in enumerate(path.read_text().splitlines(), 1):
        if not line or line.startswith("#"):
            continue
        try:
            name, subject, value, unit = line.split()
            figures[Key(name, subject)] = Figure(int(value), unit)
        except ValueError:
            raise SystemExit(f"{path}:{number}: not NAME SUBJECT VALUE UNIT") from None
    return figures


def as_text(figures: Figures) -> str:
    return "".join(f"{name} {subject} {value} {unit}\n"
                   for (name, subject), (value, unit) in figures.items())
