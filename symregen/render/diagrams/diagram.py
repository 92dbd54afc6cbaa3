"""The diagram of a model, in TikZ, SVG and DOT."""

from contextlib import suppress
from functools import cached_property, singledispatch
from html import escape

from ... import limits
from ...errors import InputError, SymregenError, UnsupportedError, unknown, warn
from ...kernel.epochs import Epochs
from ...models.base import Model, require_model
from ...models.components import Components
from ...models.semi_markov import SemiMarkov
from ...models.standby import Standby
from ...models.states import Transition
from ...models.trees.fault_tree import FaultTree
from ..typesetting.math_tree import LINE_WIDTH, plain, width
from ..typesetting.pdflatex import printable
from ..typesetting.symbols import Names, Symbols
from .canvas import PAGE_HEIGHT, PIXELS, Canvas, arrowhead, as_text, dot_string, svg_picture, svg_spans
from .layout import Layout, Pair, lay_out
from .of_parts import dot_of_parts, picture_of_parts

DRAWN_STATES = 20
DRAWN_ARROWS = 70
_CROWDED_ARROWS = 28
_VIEWS = ("states", "parts")
_Structure = tuple[set[str], list[tuple[Pair, str]]]


class Diagram:
    """A model's states and transitions, or its fault tree or block diagram. A notebook shows the picture.

    Down states are shaded, and regeneration points have a double border. An arrow bears its rate or its clock, and any
    probability in brackets.

    Parameters
    ----------
    model : Model
        The system to draw.
    names : dict, optional
        Your own LaTeX, for math mode, by the name of a state, parameter, clock or law.
    view : {"states", "parts"}, optional
        "parts" is the tree of a `FaultTree`, and the block diagram of `Components`. It is the default for a tree, and
        for the `tikz` and `svg` of components with too many states to draw.

    Notes
    -----
    `tikz` and `svg` refuse more than 20 states or 70 arrows; `dot` has no limit. With more than 28 arrows, opposite
    arrows share one line. Dense diagrams have crossings. Of a tree that needs more than five pages they draw the top
    levels, with a warning.

    Examples
    --------
    >>> from symregen import example
    >>> '"both" -> "one" [label="λ"]' in Diagram(example("two_unit")).dot()
    True
    >>> '"no_relief" -> "controller"' in Diagram(example("relief")).dot()
    True
    """

    _view: str | None = "states"

    def __init__(self, model: Model, names: Names | None = None, *, view: str | None = None) -> None:
        require_model(model)
        if view is not None and view not in _VIEWS:
            raise unknown("view", str(view), _VIEWS)
        if view == "parts" and not isinstance(model, FaultTree | Components):
            raise InputError(f"only a fault tree or components have parts to draw, not a {type(model).__name__} model")
        self._model, self._names = model, names
        self._view = view or ("parts" if isinstance(model, FaultTree) else None)
        if names or not isinstance(model, FaultTree | Components):
            _ = self._symbols  # so that a wrong name is reported now

    @classmethod
    def in_notation(cls, model: Model, symbols: Symbols) -> "Diagram":
        """Internal: the diagram in the symbols of a report."""
        diagram = cls.__new__(cls)
        vars(diagram).update(_model=model, _symbols=symbols)
        return diagram

    @cached_property
    def _symbols(self) -> Symbols:
        return Symbols(self._model, self._names)

    @cached_property
    def _points_and_moves(self) -> _Structure:
        return _structure(self._model, self._symbols)

    @cached_property
    def _points(self) -> set[str]:
        return self._points_and_moves[0]

    @cached_property
    def _down(self) -> set[str]:
        return set(self._model.down or ())

    @cached_property
    def _labels(self) -> dict[Pair, str]:
        labels: dict[Pair, str] = {}
        for pair, label in self._points_and_moves[1]:
            labels[pair] = rf"{labels[pair]},\ {label}" if labels.get(pair) else label
        return labels

    @property
    def _crowded(self) -> bool:
        return len(self._labels) > _CROWDED_ARROWS

    @property
    def _has_few_states(self) -> bool:
        return len(self._model.states) <= DRAWN_STATES and len(self._labels) <= DRAWN_ARROWS

    def _parts(self, warns: bool = True) -> Canvas | None:
        """The picture of the tree or the blocks, unless the states are to be drawn."""
        if self._view == "states" or not isinstance(self._model, FaultTree | Components):
            return None
        with suppress(UnsupportedError):
            if self._view is None and self._model.rough_size <= DRAWN_STATES**2 and self._has_few_states:
                return None
        picture, is_whole = picture_of_parts(self._model)
        if warns and not is_whole:
            warn("the tree is too large to draw whole, so this shows its top levels; the DOT form has all of it")
        return picture

    def __setstate__(self, state: dict[str, object]) -> None:
        """A layout is made afresh, as the pickle may hold one of another shape."""
        vars(self).update({key: value for key, value in state.items() if key != "_layout"})

    @cached_property
    def _starts(self) -> dict[str, str]:
        """The label of the arrow into each starting state: its probability, unless that is 1."""
        return {state: "" if p == 1 else self._symbols.value(p) for state, p in self._model.start_distribution.items()}

    @cached_property
    def _paired(self) -> set[Pair]:
        """In a crowded diagram, the arrows that also stand for the way back."""
        order = {state: i for i, state in enumerate(self._model.states)}
        return {(a, b) for a, b in self._labels if self._crowded and order[a] < order[b] and (b, a) in self._labels}

    @property
    def has_two_headed_arrows(self) -> bool:
        """Internal: whether it is so crowded that opposite arrows share a line."""
        return bool(self._paired)

    @cached_property
    def _drawn(self) -> dict[Pair, str]:
        return {
            pair: rf"{label} \mid {self._labels[pair[::-1]]}" if pair in self._paired else label
            for pair, label in self._labels.items()
            if pair[::-1] not in self._paired
        }

    @cached_property
    def _layout(self) -> Layout:
        remedy = "lay out the DOT form with Graphviz"
        limits.require(len(self._model.states), DRAWN_STATES, "the number of states to draw", remedy)
        limits.require(len(self._labels), DRAWN_ARROWS, "the number of arrows to draw", remedy)
        states = {state: width(latex) for state, latex in self._symbols.states.items()}
        starts = {state: width(latex) if latex else 0 for state, latex in self._starts.items()}
        return lay_out(starts, states, {pair: width(latex) for pair, latex in self._drawn.items()}, self._crowded)

    def tikz(self) -> str:
        """The diagram for LaTeX, scaled to fit a page.

        Returns
        -------
        str
            A tikzpicture, which needs the packages tikz and amsmath.

        Notes
        -----
        More than 20 states or 70 arrows are a `LimitError`.

        Examples
        --------
        >>> from symregen import Standby
        >>> pair = Diagram(Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.tikz().count("fill=black!18")  # one state is down
        1
        """
        return (self._parts() or self).tikz_within(LINE_WIDTH)

    @property
    def width(self) -> float:
        """Internal: in ems, before it is scaled."""
        return 2 * self._layout.frame.x

    def tikz_within(self, room: float) -> str:
        """Internal: as `tikz`, for a line of so many ems."""
        layout = self._layout

        def at(point: complex) -> str:
            return f"({point.real:.2f}em,{point.imag:.2f}em)"

        scale = min(1.0, (room - 0.5) / (2 * layout.frame.x), PAGE_HEIGHT / (2 * layout.frame.y))
        lines = [rf"\begin{{tikzpicture}}[scale={scale:.2f}, transform shape, >=latex, semithick, inner sep=0pt]"]
        for state, box in layout.states.items():
            style = f"draw, rounded corners={box.y * scale:.2f}em, minimum width={2 * box.x:.2f}em"
            style += f", minimum height={2 * box.y:.2f}em" + ", double" * (state in self._points)
            style += ", fill=black!18" * (state in self._down)
            lines.append(rf"\node[{style}] at {at(box.centre)} {{${self._symbols.states[state]}$}};")
        for ((tail, tip), label), chance in zip(layout.entries, self._starts.values(), strict=True):
            lines.append(rf"\draw[->] {at(tail)} -- {at(tip)};")
            lines += [rf"\node at {at(label.centre)} {{${chance}$}};"] if chance else []
        for pair, (curve, _) in layout.arrows.items():
            lines.append(r"\draw[->] {} .. controls {} and {} .. {};".format(*map(at, curve)))
            if pair in self._paired:
                lines.append(rf"\draw[fill=white] {' -- '.join(map(at, arrowhead(curve[1], curve[0])))} -- cycle;")
        backing = "[fill=white, inner sep=1pt]" * self._crowded
        for pair, (_, label) in layout.arrows.items():
            lines.append(rf"\node{backing} at {at(label.centre)} {{${self._drawn[pair]}$}};")
        return printable("\n  ".join(lines) + "\n\\end{tikzpicture}\n")

    def svg(self) -> str:
        """The diagram as a picture that needs no other file.

        Returns
        -------
        str
            The text of an SVG file.

        Notes
        -----
        More than 20 states or 70 arrows are a `LimitError`.

        Examples
        --------
        >>> from symregen import Standby
        >>> pair = Diagram(Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.svg().count("<path")  # four transitions, and the arrow into the start
        5
        """
        if parts := self._parts():
            return parts.svg()
        layout, frame = self._layout, self._layout.frame

        def at(point: complex) -> tuple[str, str]:
            offset = (point - frame.centre) * PIXELS
            return f"{offset.real + frame.x * PIXELS:.1f}", f"{frame.y * PIXELS - offset.imag:.1f}"

        def text(point: complex, latex: str) -> str:
            return '<text x="{}" y="{}">{}</text>'.format(*at(point - 0.3j), svg_spans(latex))

        def place(centre: complex, x: float, y: float) -> str:
            left, top = at(centre + complex(-x, y))
            return f'x="{left}" y="{top}" width="{2 * x * PIXELS:.1f}" height="{2 * y * PIXELS:.1f}"'

        def arrow(command: str, *points: complex) -> str:
            first, *others = (",".join(at(point)) for point in points)
            line = f'<path d="M{first} {command}{" ".join(others)}" fill="none"/>'
            return line + head(points[-2], points[-1], "black")

        def head(tail: complex, tip: complex, fill: str) -> str:
            corners = " ".join(",".join(at(corner)) for corner in arrowhead(tail, tip))
            return f'<polygon points="{corners}" fill="{fill}"/>'

        shapes = [arrow("L", *ends) for ends, _ in layout.entries]
        words = [text(box.centre, p) for (_, box), p in zip(layout.entries, self._starts.values(), strict=True) if p]
        for state, box in layout.states.items():
            for inset in (0, 0.17) if state in self._points else (0,):
                x, y = box.x - inset, box.y - inset
                shapes.append(
                    f"<rect {place(box.centre, x, y)}"
                    f' rx="{y * PIXELS:.1f}" fill="{"#d4d4d4" if state in self._down else "white"}">'
                    f"<title>{escape(' '.join(state.split()))}</title></rect>"
                )
            words.append(text(box.centre, self._symbols.states[state]))
        for pair, (curve, label) in layout.arrows.items():
            shapes.append(arrow("C", *curve) + (head(curve[1], curve[0], "white") if pair in self._paired else ""))
            if self._crowded:
                words.append(f'<rect {place(label.centre, label.x, label.y)} fill="white"/>')
            words.append(text(label.centre, self._drawn[pair]))
        return svg_picture(2 * complex(frame.x, frame.y), shapes, words)

    def dot(self) -> str:
        """The diagram for Graphviz to lay out, at any size.

        Returns
        -------
        str
            A digraph in the DOT language, with labels in Unicode text.

        Examples
        --------
        >>> from symregen import Standby
        >>> pair = Diagram(Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.dot().count("->")
        4
        """
        if self._view == "parts" and isinstance(self._model, FaultTree | Components):
            return dot_of_parts(self._model)
        lines = ["digraph {", "rankdir=LR;"]
        for state in self._model.states:
            label = plain(self._symbols.names[state]) if state in self._symbols.names else state
            style = ", peripheries=2" * (state in self._points) + ", style=filled" * (state in self._down)
            if state in self._starts:
                chance = plain(self._starts[state]).replace("&", "&amp;")
                style += f", xlabel={dot_string(f'start: {chance}' if chance else 'start')}"
            lines.append(f"{dot_string(state)} [label={dot_string(label.replace('&', '&amp;'))}{style}];")
        for (source, target), latex in self._labels.items():
            label = plain(latex).replace("&", "&amp;")
            lines.append(f"{dot_string(source)} -> {dot_string(target)} [label={dot_string(label)}];")
        return "\n  ".join(lines) + "\n}\n"

    def _repr_svg_(self) -> str | None:
        with suppress(SymregenError):  # a notebook then shows the text
            if parts := self._parts(warns=False):
                return parts.svg()
            return self.svg() if self._has_few_states else None
        return None

    def __repr__(self) -> str:
        return f"<Diagram of {self._model!r}>"


def notebook_picture(model: Model) -> str | None:
    """The SVG that a notebook shows for a model, or None if it is too large to draw."""
    has_parts = isinstance(model, FaultTree | Components)
    with suppress(SymregenError):
        return Diagram(model)._repr_svg_() if has_parts or len(model.states) <= DRAWN_STATES else None
    return None


@singledispatch
def _structure(model: Model, symbols: Symbols) -> _Structure:
    """The regeneration points, and each transition with its label: by default, from the form as states and clocks."""
    if model.has_clock_copies:  # then only a state with no clock is sure to be a regeneration point
        states = model.as_clocked_states()
        points = {state for state, leaving in states.leaving.items() if not any(t.clock for t in leaving)}
        times = [
            rf"{n} \times " if t.clock and (n := model.copies(t.source, t.clock)) > 1 else ""
            for t in states.transitions
        ]
        moves = zip(times, states.transitions, strict=True)
        return points | set(model.start_distribution), [(t[:2], many + move_label(t, symbols)) for many, t in moves]
    epochs = Epochs(model)
    return set(epochs.points), [((t.source, t.target), move_label(t, symbols)) for t in epochs.model.transitions]


@_structure.register
def _(model: SemiMarkov, symbols: Symbols) -> _Structure:
    states = symbols.states
    return set(states), [((i, j), f"K_{{{states[i]},{states[j]}}}") for i, j in model.entries]


@_structure.register
def _(model: Standby, symbols: Symbols) -> _Structure:
    if model.crews == 1 or model.repair.is_exponential:
        return _structure(model.as_states(), symbols)
    moves = [((str(k), str(k + 1)), symbols.value(rate)) for k, rate in enumerate(model.rates)]
    for k in range(1, model.spares + 2):
        busy = min(k, model.crews)
        moves.append(((str(k), str(k - 1)), rf"{busy} \times " * (busy > 1) + r"\text{repair}"))
    return {"0", "1"}, moves


def move_label(move: Transition, symbols: Symbols) -> str:
    """Its rate or its clock, and any probability in brackets."""
    weight = symbols.value(move.weight)
    if not move.clock:
        return f"[{weight}]" if move.rate is None else weight
    clock = symbols.names.get(move.clock) or as_text(move.clock)
    clock += r"\text{ (kept)}" * bool(move.keep)
    return clock if move.prob == 1 else rf"{clock}\ [{weight}]"
