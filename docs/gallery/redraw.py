"""Run the gallery's pages and save their plots: `python docs/gallery/redraw.py [NAME...]`."""

import doctest
import io
import sys
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import pyplot
from matplotlib.figure import Figure

FOLDER = Path(__file__).parent
NAMES = sorted(page.stem for page in FOLDER.glob("*.md") if page.stem != "index")


def run_page(name: str) -> dict[str, Any]:
    """The variables that a page's code leaves, of which `ax` is its plot. A wrong output raises an error."""
    text = (FOLDER / f"{name}.md").read_text(encoding="utf-8")
    session = doctest.DocTestParser().get_doctest(text, {}, name, f"{name}.md", 0)
    if doctest.DocTestRunner(verbose=False).run(session, clear_globs=False).failed:
        raise ValueError(f"{name}.md does not show what its code prints")
    pyplot.close("all")
    return session.globs


def as_svg(figure: Figure) -> str:
    """With text as text, and with no date or random name, so that the same plot gives the same file."""
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "gallery"}):
        figure.savefig(picture, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Format", "Type"]))
    # Mathematics names only Matplotlib's own font, which a reader may lack. Verdana has nearly its widths.
    return picture.getvalue().replace("'DejaVu Sans'\"", "'DejaVu Sans', Verdana, sans-serif\"")


if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        (FOLDER / f"{name}.svg").write_text(as_svg(run_page(name)["ax"].figure), encoding="utf-8")
