"""Pages that show files and commands: the files are written, the commands run, and the output must be as shown."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from symregen.cli.main import main

PAGES = [
    "tutorial",
    "how-to/models",
    "how-to/formats",
    "how-to/spreadsheets",
    "how-to/prism",
    "how-to/own-laws",
    "how-to/fault-trees",
    "how-to/maintenance",
    "how-to/precision",
    "how-to/asymptotics",
    "how-to/checking",
    "how-to/two-phase",
    "how-to/combining",
    "how-to/optima",
    "how-to/rare-events",
    "reference/explicit-files",
    "reference/command-line",
]
BLOCK = re.compile(r"(?:This is `([\w.]+)`[^`]*)?^```(\w+)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", PAGES)
def test_a_page_does_as_it_says(page, tmp_path, monkeypatch, capsys):
    if "prism" in page:
        pytest.importorskip("stormpy")
    text = (Path(__file__).parents[2] / "docs" / f"{page}.md").read_text(encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names, commands = {}, 0
    writes_files = "sr.save(" in text or "This is `" in text  # otherwise its doctests have run all its Python
    for file, language, body in BLOCK.findall(text):
        if file:
            Path(file).write_text(body, encoding="utf-8")
        elif language == "python" and writes_files:
            exec("".join(example.source for example in doctest.DocTestParser().get_examples(body)) or body, names)
        elif language == "console":
            for command, shown in re.findall(r"(?m)^\$ symregen (.*)\n((?:[^$].*\n)*)", body):
                capsys.readouterr()
                assert (main(shlex.split(command)), capsys.readouterr().out) == (0, shown)
                commands += 1
    assert commands
