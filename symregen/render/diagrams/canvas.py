"""Lines and words, drawn once for both TikZ and SVG. Points are complex numbers, in ems, with y upwards."""

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

from ...expressions.notation import escape_latex
from ..typesetting.math_tree import parse, runs, width
from ..typesetting.pdflatex import printable

PIXELS = 16  # to the em
PAGE_HEIGHT = 44  # ems, with room for a heading and a caption
Segment = complex | tuple[complex, complex, complex]
"""A straight line to a point, or a cubic curve by way of two others."""


class _Path(NamedTuple):
    start: complex
    segments: Sequence[Segment]
    fill: str  # "white", "grey" or "black" closes it
    dashes: str


class _Text(NamedTuple):
    centre: complex
    latex: str
    upright: bool


class Canvas:
    """A picture, which is shown at `scale` if there is room."""

    def __init__(self, scale: float = 1.0) -> None:
        self._scale = scale
        self._paths: list[_Path] = []
        self._texts: list[_Text] = []
        self._extremes: list[complex] = []

    def path(self, start: complex, *segments: Segment, fill: str = "", dashes: str = "") -> None:
        """`dashes` are the lengths of strokes and gaps in pixels, which only SVG shows."""
        self._paths.append(_Path(start, segments, fill, dashes))
        self._extremes += [start, *(part[-1] if isinstance(part, tuple) else part for part in segments)]

    def box(self, centre: complex, wide: float, high: float, fill: str = "white") -> None:
        self.path(
            *(centre + complex(x * wide, y * high) / 2 for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))), fill=fill
        )

    def oval(self, centre: complex, x: float, y: float, fill: str = "white") -> None:
        def at(point: complex) -> complex:
            return centre + complex(x * point.real, y * point.imag)

        arcs = [(at(way * (1 + 0.552j)), at(way * (0.552 + 1j)), at(way * 1j)) for way in (1, 1j, -1, -1j)]
        self.path(at(1), *arcs, fill=fill)

    def arrow(self, tail: complex, tip: complex) -> None:
        self.path(tail, tip)
        self.path(*arrowhead(tail, tip), fill="black")

    def text(self, point: complex, latex: str, anchor: str = "middle", upright: bool = True) -> None:
        """A formula with its "start", "middle" or "end" at the point. If not `upright`, it reads upwards."""
        half = complex(width(latex) / 2, 0.6) if upright else complex(0.6, width(latex) / 2)
        centre = point + half.real * {"start": 1, "middle": 0, "end": -1}[anchor]
        self._texts.append(_Text(centre, latex, upright))
        self._extremes += [centre - half, centre + half]

    def copy_below(self, other: "Canvas") -> None:
        """Add this picture to another, centred under what is there."""
        (low, high), (other_low, other_high) = self.corners, other.corners
        shift = complex((other_low + other_high - low - high).real / 2, (other_low - high).imag - 1.5)
        for start, segments, fill, dashes in self._paths:
            moved = (
                (part[0] + shift, part[1] + shift, part[2] + shift) if isinstance(part, tuple) else part + shift
                for part in segments
            )
            other.path(start + shift, *moved, fill=fill, dashes=dashes)
        for centre, latex, upright in self._texts:
            other.text(centre + shift, latex, upright=upright)

    @property
    def corners(self) -> tuple[complex, complex]:
        low, high = (
            complex(end(p.real for p in self._extremes), end(p.imag for p in self._extremes)) for end in (min, max)
        )
        return low - 0.2 - 0.2j, high + 0.2 + 0.2j

    @property
    def size(self) -> complex:
        """Its width and height, before it is scaled."""
        low, high = self.corners
        return high - low

    @property
    def width(self) -> float:
        return self.size.real * min(self._scale, 1)

    def tikz_within(self, room: float) -> str:
        def at(point: complex) -> str:
            return f"({point.real:.2f},{point.imag:.2f})"

        scale = math.floor(100 * min(self._scale, (room - 0.3) / self.size.real, PAGE_HEIGHT / self.size.imag)) / 100
        lines = [rf"\begin{{tikzpicture}}[x=1em, y=1em, scale={scale:.2f}, transform shape, inner sep=0pt]"]
        for start, segments, fill, _ in self._paths:
            steps = (
                ".. controls {} and {} .. {}".format(*map(at, part)) if isinstance(part, tuple) else f"-- {at(part)}"
                for part in segments
            )
            style = f"[fill={fill.replace('grey', 'black!18')}]" * bool(fill)
            lines.append(rf"\draw{style} {at(start)} {' '.join(steps)}{' -- cycle' * bool(fill)};")
        for centre, latex, upright in self._texts:
            lines.append(rf"\node[anchor=mid{', rotate=90' * (not upright)}] at {at(centre)} {{${latex}$}};")
        return printable("\n  ".join(lines) + "\n\\end{tikzpicture}\n")

    def svg(self) -> str:
        low, high = self.corners

        def at(point: complex) -> str:
            return f"{(point - low).real * PIXELS:.1f},{(high - point).imag * PIXELS:.1f}"

        shapes, words = [], []
        for start, segments, fill, dashes in self._paths:
            steps = (f"C{' '.join(map(at, part))}" if isinstance(part, tuple) else f"L{at(part)}" for part in segments)
            style = f'fill="{fill.replace("grey", "#d4d4d4") or "none"}"' + f' stroke-dasharray="{dashes}"' * bool(
                dashes
            )
            shapes.append(f'<path d="M{at(start)} {" ".join(steps)}{" Z" * bool(fill)}" {style}/>')
        for centre, latex, upright in self._texts:
            place = f"translate({at(centre)})" + " rotate(-90)" * (not upright)
            words.append(f'<text transform="{place}" y="{0.28 * PIXELS:.1f}">{svg_spans(latex)}</text>')
        return svg_picture(self.size, shapes, words)


def svg_picture(size: complex, shapes: Sequence[str], words: Sequence[str]) -> str:
    wide, high = round(size.real * PIXELS), round(size.imag * PIXELS)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{wide}" height="{high}" viewBox="0 0 {wide} {high}">',
        f'<rect width="{wide}" height="{high}" fill="white"/>',
        *['<g stroke="black">', *shapes, "</g>"],
        *[f'<g font-family="Times New Roman, serif" font-size="{PIXELS}" text-anchor="middle">', *words, "</g>"],
    ]
    return "\n".join(lines) + "\n</svg>\n"


def svg_spans(latex: str) -> str:
    spans, before = [], 0
    for text, level, italic in runs(parse(latex)):
        style = ' font-style="italic"' * italic + ' font-size="75%"' * bool(level)
        style += f' dy="{5 * (before - level)}"' * (level != before)
        spans.append(f"<tspan{style}>{escape(text)}</tspan>")
        before = level
    return "".join(spans)


def arrowhead(tail: complex, tip: complex) -> list[complex]:
    return [tip + (tip - tail) / abs(tip - tail) * corner for corner in (0, -0.6 + 0.2j, -0.6 - 0.2j)]


def as_text(name: str) -> str:
    """A user's words within a formula."""
    return rf"\text{{{escape_latex(name)}}}"


def dot_string(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n") + '"'
