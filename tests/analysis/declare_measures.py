"""Writes symregen/analysis/declared.py from the register of measures. Run it after adding one."""

from pathlib import Path

import symregen
from symregen.measures.measure import MEASURES

PATH = Path(symregen.__file__).parent / "analysis" / "declared.py"
_OPENING = '''"""The measures, for editors and type checkers. tests/analysis/declare_measures.py writes this file."""

# ruff: noqa: E501
# fmt: off
from ..expressions.values import Value
from .result import Result


class DeclaredMeasures:
'''


def declarations():
    lines = []
    for name, measure in sorted(MEASURES.items()):
        signature = measure.signature()
        typed = [own.replace(annotation="Value") for own in signature.parameters.values()]
        arguments = str(signature.replace(parameters=typed)).replace("'", "")[1:-1]
        summary = " ".join(measure.description.split("\n\n")[0].split())
        if arguments:
            lines += [f"    def {name}(self, {arguments}) -> Result:  # type: ignore[empty-body]"]
        else:
            lines += [f"    {name}: Result"]
        lines += [f'{"    " * (1 + bool(arguments))}"""{summary}"""']
    return _OPENING + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PATH.write_text(declarations(), encoding="utf-8")
