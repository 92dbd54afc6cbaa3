"""Opening and saving model files. The suffix chooses the reader, so a new format is one module and one line here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

from ..errors import InputError, located
from ..expressions.values import Value
from ..models.base import Model, require_model
from ..models.checks import Name, Names, names, table
from ..models.states import States
from ..models.trees.fault_tree import FaultTree
from .chain import Chain
from .explicit.drn import read_drn
from .explicit.pexp import read_pexp
from .explicit.tra import read_tra
from .programs.jani import read_jani
from .programs.prism import read_prism
from .programs.prism_writer import prism_text
from .spreadsheets.text_tables import delimiter_of, read_transitions
from .spreadsheets.workbook import WORKBOOK_SUFFIXES, read_workbook
from .text import read_text
from .toml import parse_model, toml_text
from .trees.galileo import read_galileo
from .trees.open_psa import read_open_psa
from .writing import write_whole

_PRISM = (".prism", ".sm", ".ctmc")
_OTHER_PRISM = (".pm", ".nm", ".dtmc", ".mdp", ".pta", ".pomdp", ".smg")  # what the file declares decides
_BESIDE_TRANSITIONS = (".lab", ".sta", ".srew", ".trew")


@dataclass
class _File:
    """A file, and what the user said about how to read it."""

    path: Path
    encoding: str | None
    sheet: str | None
    constants: Mapping[str, Value]
    down: Names | None = None

    @cached_property
    def text(self) -> str:
        return read_text(self.path, self.encoding)

    def take_constants(self) -> Mapping[str, Value]:
        """For a reader that needs them to find the states. Otherwise they are put into the finished model."""
        constants, self.constants = self.constants, {}
        return constants

    def take_top(self) -> str | None:
        """For a file of several fault trees, where `down` names the gate to solve."""
        chosen, self.down = () if self.down is None else names(self.down), None
        if chosen[1:]:
            raise InputError("a fault tree has one top event, so give down (--down) just one gate")
        return chosen[0] if chosen else None


_READERS: dict[tuple[str, ...], Callable[[_File], Chain | Model]] = {
    (".toml",): lambda file: parse_model(file.text),
    (".csv", ".tsv"): lambda file: read_transitions(file.text),
    WORKBOOK_SUFFIXES: lambda file: read_workbook(file.path, file.sheet),
    (*_PRISM, *_OTHER_PRISM): lambda file: read_prism(file.text, file.take_constants()),
    (".jani",): lambda file: read_jani(file.text, file.take_constants()),
    (".tra",): lambda file: read_tra(file.text, file.path, file.encoding),
    (".pexp",): lambda file: read_pexp(file.text),
    (".drn",): lambda file: read_drn(file.text),
    (".dft",): lambda file: read_galileo(file.text, file.path.stem),
    (".xml", ".opsa"): lambda file: read_open_psa(file.text, file.path.stem, file.take_top()),
}


def _read_by_content(file: _File) -> Chain | Model:
    if file.text.lstrip().startswith("{"):
        if '"jani-version"' in file.text:
            return read_jani(file.text, file.take_constants())
        if '"toplevel"' in file.text:
            raise InputError("it is a fault tree in Storm's JSON; give it as Galileo (.dft) or Open-PSA (.xml)")
        raise InputError("it is JSON, of which only JANI is read; write the model in TOML, as `symregen example` shows")
    return read_transitions(file.text) if delimiter_of(file.text) else parse_model(file.text)


def load(
    path: str | PathLike[str],
    *,
    down: Names | None = None,
    up: Names | None = None,
    constants: Mapping[str, Value] | None = None,
    start: Name | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Model:
    """Read the model in a TOML file, a spreadsheet, a fault tree, or a file of PRISM's or Storm's.

    Parameters
    ----------
    path : str or path
        The suffix gives the format: .toml; .csv, .tsv, .xlsx or .xlsm; .prism, .sm, .ctmc or .jani; .tra, .pexp or
        .drn; .dft (Galileo) or .xml (Open-PSA). A file with an unknown suffix is read as a table or as JANI if it
        looks like one, and otherwise as TOML.
    down, up : str or list of str, optional
        The down states, or else the up states: labels, states, or conditions such as "sc=c & sm>0". In an Open-PSA
        file, `down` is the gate to take as the top event.
    constants : dict, optional
        Values for undefined constants and parameters. Real ones that are left out stay symbolic.
    start : str, optional
        The starting state, by name or by a condition that fits just one. Needed unless the file marks exactly one.
    encoding : str, optional
        The code page of a file that is not Unicode.
    sheet : str, optional
        The sheet of a workbook, if several hold transitions.

    Returns
    -------
    Model
        Of the kind that a TOML file names, a `FaultTree` for a tree, and `States` for every other format.

    Notes
    -----
    Of other tools' models, only continuous-time chains without choices are read. PRISM and JANI files need the
    storm extra, and workbooks the xlsx extra. A TOML model refuses `start`, `down` and `up` unless it has variables.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "unit.csv")
    ...     _ = path.write_text("from,to,rate\\nok,out,lambda\\nout,ok,mu")
    ...     model = load(path, start="ok", down="out")
    >>> model.states, model.parameters
    (('ok', 'out'), ('lambda', 'mu'))
    """
    file = _File(_path(path), encoding, sheet, table(constants or {}, "constants"), down)
    name, suffix = file.path.stem, file.path.suffix.lower()
    with located(path):
        if sheet is not None and suffix not in WORKBOOK_SUFFIXES:
            raise InputError("only a workbook (.xlsx or .xlsm) has sheets; leave out sheet (--sheet)")
        if suffix in _BESIDE_TRANSITIONS:
            raise InputError(f"it is only part of a model; give '{name}.tra', and it is read along with that")
        reader = next((read for suffixes, read in _READERS.items() if suffix in suffixes), _read_by_content)
        found = reader(file)
        if isinstance(found, Chain):
            return found.model(name, start, down, up).subs(file.constants)
        return _with_chosen_states(found.subs(file.constants), start, file.down, up)


def _with_chosen_states(model: Model, start: object, down: object, up: object) -> Model:
    """A TOML model with variables came from another tool's file, and takes the same choices as that."""
    if start is None and down is None and up is None:
        return model
    if not model.variables.names:
        raise InputError(
            f"a {'fault tree' if model.kind == FaultTree.kind else 'TOML model'} names its own start and down states"
        )
    finder, arguments = model.state_finder(), model.constructor_arguments({})
    if start is not None:
        with located("start"):
            arguments["start"] = finder.one(str(start))
    if (failed := finder.down(down, up)) is not None:
        arguments["down"] = failed
    return States(**arguments, values=model.values)


def _path(path: object) -> Path:
    if not isinstance(path, str | PathLike):
        raise InputError(f"expected the name of a file, not {path!r}")
    return Path(path)


def save(model: Model, path: str | PathLike[str]) -> None:
    """Write a model as TOML, or a Markov model in the PRISM language.

    Parameters
    ----------
    model : Model
    path : str or path
        Its suffix is .toml, or one of .prism, .sm and .ctmc. A write that fails leaves what was there.

    Notes
    -----
    A TOML file is written only if it reads back as an equal model; `SemiMarkov` and `TwoPhase` have no file form.
    PRISM needs every time to be exponential, and every rate and reward to be a rational function of the parameters.

    Examples
    --------
    >>> import tempfile
    >>> model = States(start="ok", down="out", transitions=[("ok", "out", "lambda")])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     save(model, Path(folder, "unit.toml"))
    ...     load(Path(folder, "unit.toml")) == model
    True
    """
    require_model(model)
    suffix = _path(path).suffix.lower()
    if suffix not in (".toml", *_PRISM):
        raise InputError(f"cannot tell the format of '{path}'; end its name with .toml, .prism or .sm")
    write_whole(path, toml_text(model) if suffix == ".toml" else prism_text(model))
