"""A cactus plot as SVG: how many files each solver decides within a time for each file."""

import math
from dataclasses import dataclass

from solvers import SOLVERS, Row

WIDTH, HEIGHT = 720, 440
LEFT, RIGHT, TOP, BOTTOM = 76, 696, 48, 384
# Told apart without colour too.
STYLES = (
    'stroke="#0072b2"',
    'stroke="#777777" stroke-dasharray="2 3"',
    'stroke="#d55e00" stroke-dasharray="7 3"',
)


@dataclass(frozen=True)
class Scale:
    """Files run along, and seconds up, by powers of ten."""

    files: int
    least_exponent: int
    most_seconds: float

    def x(self, files: int) -> float:
        return LEFT + (RIGHT - LEFT) * files / self.files

    def y(self, seconds: float) -> float:
        span = math.log10(self.most_seconds) - self.least_exponent
        return BOTTOM - (BOTTOM - TOP) * (math.log10(seconds) - self.least_exponent) / span


def plot(rows: list[Row], timeout: int) -> str:
    """Shows the files that z3 was run on, or all if there are none."""
    rows = [row for row in rows if len(row.results) > 1] or rows
    curves = {
        solver: sorted(row.results[solver].seconds for row in rows if row.results[solver].decided)
        for solver in rows[0].results
    }
    times = [seconds for curve in curves.values() for seconds in curve]
    least_exponent = math.floor(math.log10(min([0.1, *times])))
    scale = Scale(len(rows), least_exponent, max([timeout, *times]))
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" '
        f'width="{WIDTH}" height="{HEIGHT}" font-family="sans-serif" font-size="13">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        *_axes(scale),
    ]
    for solver, curve in curves.items():
        place = SOLVERS.index(solver)
        points = [(scale.x(files), scale.y(seconds)) for files, seconds in enumerate(curve, 1)]
        key = LEFT + 200 * place
        parts += [
            _line(points, f'stroke-width="2.2" {STYLES[place]}'),
            _line([(key, 22), (key + 30, 22)], f'stroke-width="2.2" {STYLES[place]}'),
            _text(key + 36, 26, "start", f"{solver}: {len(curve)} decided"),
        ]
    return "\n".join([*parts, "</svg>\n"])


def _axes(scale: Scale) -> list[str]:
    grid = 'stroke="#e2e2e2"'
    parts = []
    for exponent in range(scale.least_exponent, math.floor(math.log10(scale.most_seconds)) + 1):
        seconds = 10.0**exponent
        label = f"{seconds:g} s" if seconds >= 1 else f"{1000 * seconds:g} ms"
        y = scale.y(seconds)
        parts += [_line([(LEFT, y), (RIGHT, y)], grid), _text(LEFT - 8, y + 4, "end", label)]
    steps = (digit * 10**exponent for exponent in range(9) for digit in (1, 2, 5))
    for files in range(0, scale.files + 1, next(s for s in steps if scale.files <= 10 * s)):
        x = scale.x(files)
        parts += [_line([(x, TOP), (x, BOTTOM)], grid), _text(x, BOTTOM + 18, "middle", str(files))]
    title = _text(0, 0, "middle", f"time for one file, up to {scale.most_seconds:.0f} s")
    return [
        *parts,
        _line([(LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM)], 'stroke="black"'),
        _text((LEFT + RIGHT) / 2, BOTTOM + 42, "middle", f"files decided, of {scale.files}"),
        f'<g transform="translate(16 {(TOP + BOTTOM) / 2}) rotate(-90)">{title}</g>',
    ]


def _line(points: list[tuple[float, float]], style: str) -> str:
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    return f'<polyline points="{corners}" fill="none" {style}/>'


def _text(x: float, y: float, anchor: str, content: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{content}</text>'
