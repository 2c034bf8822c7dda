# SPDX-License-Identifier: GPL-2.0-only
"""An SVG bar chart of the round trips and the cascades."""

from collections.abc import Iterator
from html import escape

from figures import Figures

CALLERS = ("provlink", "binder", "unix", "dbus-broker")
KILLERS = ("provlink", "supervisor")

# Each panel is a title, a figure's name and its subjects. Each has its own scale.
COLUMNS = (
    (("Round trip, 64 B", "call-64", CALLERS),
     ("Round trip, 4 KiB", "call-4096", CALLERS),
     ("Round trip, 256 KiB", "call-262144", CALLERS)),
    (("Cascade, 1 dependant", "cascade-1", KILLERS),
     ("Cascade, 100 dependants", "cascade-100", KILLERS),
     ("Cascade, host of 256 MiB is killed", "cascade-large-kill", KILLERS),
     ("Cascade, host of 256 MiB exits", "cascade-large-exit", KILLERS)),
)

MARGIN, ROW, LABEL, BAR, COLUMN, HEIGHT = 16, 20, 88, 200, 380, 404
OURS, THEIRS = "#0b6bcb", "#a3abb5"


def text(x: float, y: float, words: str, weight: str = "normal") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" font-weight="{weight}">{escape(words)}</text>'


def panel(x: int, y: float, title: str, values: dict[str, int]) -> Iterator[str]:
    yield text(x, y, title, "bold")
    for row, (subject, value) in enumerate(values.items(), 1):
        baseline = y + row * ROW
        width = max(1, BAR * value / max(values.values()))
        yield text(x, baseline, subject)
        yield (f'<rect x="{x + LABEL}" y="{baseline - 12:.0f}" width="{width:.1f}" height="15" '
               f'fill="{OURS if subject == "provlink" else THEIRS}"/>')
        yield text(x + LABEL + width + 6, baseline, f"{value:,}")


def draw(figures: Figures) -> Iterator[str]:
    width = 2 * MARGIN + len(COLUMNS) * COLUMN
    top = MARGIN + 2 * ROW
    yield (f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {HEIGHT}" '
           f'width="{width}" font-family="sans-serif" font-size="13" fill="#1c2430">')
    yield f'<rect width="{width}" height="{HEIGHT}" fill="white"/>'
    yield text(MARGIN, MARGIN + 8, "Guest instructions. Shorter is better; "
               "each panel has its own scale.")
    for column, panels in enumerate(COLUMNS):
        for place, (title, name, subjects) in enumerate(panels):
            values = {key.subject: figure.value for key, figure in figures.items()
                      if key.name == name and key.subject in subjects}
            yield from panel(MARGIN + column * COLUMN,
                             top + place * (HEIGHT - top) / len(panels), title, values)
    yield "</svg>"
