"""A fault tree or a system of components as its gates, and not as its joint states."""

from collections.abc import Mapping
from itertools import count

from ...algebra.boolean.gates import Gate
from ...models.components import Components
from ...models.trees.elements import TreeGate
from ...models.trees.fault_tree import FaultTree
from .blocks import block_diagram
from .canvas import Canvas, as_text, dot_string
from .fault_trees import DrawnGate, tree_sheets

SYSTEM_DOWN = "system down"
_LARGEST_BLOCKS = 56 + 44j
_MARKS = {"pand": "P", "por": "P", "pand-excl": "P", "por-excl": "P", "nand": "N", "nor": "N", "xor": "X"}
_ORDERED = ("pand", "por", "spare", "seq", "imply")


def drawn_gates(model: FaultTree | Components) -> dict[str, DrawnGate]:
    if isinstance(model, Components):
        return _gates_of_condition(model)
    return {name: DrawnGate(gate.kind, gate.inputs, _mark(gate)) for name, gate in model.gates.items()}


def _mark(gate: TreeGate) -> str:
    if gate.kind == "atleast":
        return f"{gate.numbers[0]}/{len(gate.inputs)}"
    if gate.kind == "cardinality":
        return as_text("{} to {}".format(*gate.numbers))
    return "" if gate.kind in ("and", "or") else as_text(_MARKS.get(gate.kind, gate.kind))


def _gates_of_condition(model: Components) -> dict[str, DrawnGate]:
    names, copies, gates = list(model.components), _copies(model), dict[str, DrawnGate]()
    unused = (f"gate {n}" for n in count(1))  # no component has a space in its name

    def add(gate: Gate, name: str) -> str:
        needed, inputs = (1, (gate,)) if isinstance(gate, int) else gate
        total = sum(copies[own] if isinstance(own, int) else 1 for own in inputs)
        shown = [
            (f"{copies[own]} × " * (copies[own] > 1) + names[own]) if isinstance(own, int) else add(own, next(unused))
            for own in inputs
        ]
        kind = "or" if needed == 1 else "and" if needed == total else "atleast"
        gates[name] = DrawnGate(kind, shown, f"{needed}/{total}" * (kind == "atleast"))
        return name

    add(model.condition, SYSTEM_DOWN)
    return gates


def _copies(model: Components) -> list[int]:
    return [unit.copies for unit in model.components.values()]


def blocks_on_a_page(model: Components) -> Canvas | None:
    picture = block_diagram(model.condition, list(model.components), _copies(model))
    return picture if picture.size.real <= _LARGEST_BLOCKS.real and picture.size.imag <= _LARGEST_BLOCKS.imag else None


def picture_of_parts(model: FaultTree | Components) -> tuple[Canvas, bool]:
    """The block diagram, or the sheets of the tree one below another; and whether that shows everything."""
    if isinstance(model, Components) and (blocks := blocks_on_a_page(model)):
        return blocks, True
    tops = [SYSTEM_DOWN] if isinstance(model, Components) else [name for depth, name, _ in model.walk() if not depth]
    (first, *others), is_whole = tree_sheets(tops, drawn_gates(model))
    for sheet in others:
        sheet.picture.copy_below(first.picture)
    return first.picture, is_whole


def dot_of_parts(model: FaultTree | Components) -> str:
    """A box for each gate and an oval for each event. Inputs are numbered where their order counts."""
    gates: Mapping[str, DrawnGate] = drawn_gates(model)
    lines = ["digraph {", "ordering=out;", "edge [dir=none];"]
    names = [*gates, *(each for gate in gates.values() for each in gate.inputs)]
    for name in dict.fromkeys(names if isinstance(model, Components) else [own for _, own, _ in model.walk()]):
        label = name.replace("&", "&amp;")
        if (gate := gates.get(name)) is None:
            lines.append(f"{dot_string(name)} [label={dot_string(label)}];")
            continue
        numbers = model.gates[name].numbers if isinstance(model, FaultTree) else ()
        kind = gate.mark if gate.kind == "atleast" else " ".join([gate.kind.upper(), *map(str, numbers)])
        label += f"\n{kind}"
        lines.append(f"{dot_string(name)} [label={dot_string(label)}, shape=box];")
        for place, each in enumerate(gate.inputs, 1):
            style = f" [label={place}]" * gate.kind.startswith(_ORDERED)
            style += " [dir=forward, style=dashed]" * (gate.kind.endswith("dep") and place > 1)
            lines.append(f"{dot_string(name)} -> {dot_string(each)}{style};")
    return "\n  ".join(lines) + "\n}\n"
