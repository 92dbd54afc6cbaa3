"""The notebooks run, and what they print is what is saved in them."""

import json
from pathlib import Path

import matplotlib
import pytest
from matplotlib import pyplot

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_notebook(path, capsys):
    matplotlib.use("Agg")
    space = {}
    for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            source = "".join(cell["source"])
            exec(source, space)
            pyplot.close("all")
            printed = capsys.readouterr().out
            assert cell["outputs"]
            if "seed=" not in source:  # random streams may change with NumPy's version
                assert printed == "".join(line for output in cell["outputs"] for line in output.get("text", []))
