"""What a report says. Whatever does not apply to the model gives way to a line that says why."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, partial
from typing import Any

import sympy

from .. import limits
from ..algebra.notation import to_text
from ..algebra.values import Value, whole_number
from ..analysis.analysis import Analysis
from ..analysis.equations import CycleTransform
from ..analysis.result import Result
from ..errors import InputError, SymregenError, UndefinedError, listing
from ..models.base import Model, resolved
from ..models.components import Components
from ..models.standby import Standby
from ..models.states import States
from .charts import asymptotic_chart, hazard_chart, reliability_chart
from .diagram import Diagram
from .document import Block, Equations, Figure, Math, Paragraph, Section, Table, Words, prose
from .fitting import Equation, Fitter
from .symbols import Symbols, written

_FORMULA_STATES = 16
_FORMULA_SIZE = 100  # states times symbols; closed forms grow exponentially in it
_FORMULA_LENGTH = 4000
_LISTED = 60
_PLOT_POINTS = 25
_MEANINGS = {
    "q": "probability of a bad cycle",
    "f1": "mean good cycle",
    "fzeta1": "mean bad cycle, to failure",
    "mttf": "mean time to system failure",
    "availability": "availability",
    "unavailability": "unavailability",
    "failure_frequency": "failure frequency",
    "mut": "mean up time",
    "mdt": "mean down time",
    "failure_rate": "limit of the hazard",
    "vesely_rate": "Vesely rate",
    "taboo_rate": "taboo rate",
}
Blocks = Iterator[Block]


def _say(text: str) -> Paragraph:
    return Paragraph(prose(text))


def _or_why_not(blocks: Callable[[], Iterable[Block]], what: str = "Left out") -> list[Block]:
    try:
        return list(blocks())
    except SymregenError as error:
        return [Paragraph([f"{what}: {error}."])]


class Contents:
    """The sections of one report."""

    def __init__(
        self, model: Model, values: Mapping[Any, Value], names: Mapping[Any, str], small: str | None, digits: int
    ) -> None:
        self.analysis, self.model, self.symbols = Analysis(model), model, Symbols(model, names)
        self.fitter, self.digits = Fitter(self.symbols), whole_number(digits, "digits", least=1)
        limits.require(self.digits, 20, "the number of digits in a report's table", "use eval for more")
        self.values = resolved(model._over_defaults(values))
        model._with(self.values)  # impossible values are an error, not a section left out
        self._small = list(model._read(dict.fromkeys(small.split(","), 1))) if small else []

    def sections(self, plots: bool) -> list[Section]:
        parts: dict[str, Callable[[], Blocks]] = {
            "Notation": self._notation,
            "State diagram": self._diagram,
            "Transitions and sojourn times": self._steps,
            "Equations in transforms": self._transforms,
            "Time to system failure": self._first_failure,
            "Availability, visits and rewards": self._long_run,
            "Failure rates": self._rates,
            "Rare failure": self._expansions,
            "Numerical results": partial(self._numbers, plots),
        }
        return [Section(title, _or_why_not(blocks)) for title, blocks in parts.items()]

    def _require_formulas(self) -> None:
        model, remedy = self.model, "derive gives single measures, and putting in values shortens them"
        size = len(model.states) * (len(model._needed(with_rewards=False)) or 1)
        limits.require(len(model.states), _FORMULA_STATES, "the number of states for printed formulas", remedy)
        limits.require(size, _FORMULA_SIZE, "the number of states times symbols for printed formulas", remedy)

    def _equation(self, result: Result, left: str = "") -> Equation:
        limits.require(len(str(result)), _FORMULA_LENGTH, "the length of its formula", "derive prints it")
        return Equation(left or self.symbols.measure(result), result.expr)

    def _results(self, results: Iterable[Result], shared: bool = False) -> Blocks:
        equations, refused = [], {}
        for result in results:
            try:
                equations.append(self._equation(result))
            except SymregenError as error:
                refused[result] = str(error)
        if equations:
            yield self._block(self.fitter.over_common_denominator(equations) if shared else equations)
        yield from self._refusals(refused)

    def _refusals(self, refused: Mapping[Result, str]) -> Blocks:
        for reason in dict.fromkeys(refused.values()):
            names = [part for r in refused if refused[r] == reason for part in (", ", Math(self.symbols.measure(r)))]
            yield Paragraph(["Left out, ", *names[1:], f": {reason}."])

    def _block(self, equations: Iterable[Equation]) -> Equations:
        return Equations(self.fitter.lines(equations))

    def _named(self, *names: str) -> list[Result]:
        return [self.analysis[name] for name in names]

    def _notation(self) -> Blocks:
        model, symbols = self.model, self.symbols
        yield Paragraph(
            [f"The system has {len(model.states)} states and starts in state ", Math(symbols.states[model.start])]
            + [". A regeneration point is an entry into a state with every non-exponential clock fresh."]
        )
        if len(model.states) <= _LISTED:
            rows: list[list[Words]] = []
            for state in model.states:
                notes = [] if model.down is None else ["down" if state in model.down else "up"]
                notes += [label for label, members in model.labels.items() if state in members and label not in notes]
                rows.append([[Math(symbols.states[state])], [state], [", ".join(notes)]])
            renamed = symbols.numbered or not symbols.names.keys().isdisjoint(model.states)
            keep = slice(None, None, 1 if renamed else 2)
            yield Table(["State", "Name", "Condition"][keep], [row[keep] for row in rows])
        if isinstance(model, Standby):
            yield _say(f"A state counts the failed units. Spares: {model.spares}. Repair crews: {model.crews}.")
        clocks = {"repair": model.repair} if isinstance(model, Standby) else getattr(model, "clocks", {})
        if clocks:
            timed = [[Math(symbols.names[clock]) if clock in symbols.names else clock] for clock in clocks]
            laws: list[Words] = [[Math(symbols.formula(law))] for law in clocks.values()]
            yield Table(["Clock", "Law"], [list(row) for row in zip(timed, laws, strict=True)])
        if model.parameters:
            listed = [part for name in model.parameters for part in (", ", Math(symbols.name(name)))]
            yield Paragraph(["Parameters, all positive: ", *listed[1:], "."])
        for law in model.unspecified_laws[:1]:
            name = symbols.name(law)
            yield Paragraph(
                ["For an unspecified law ", Math(name), ", ", Math(f"{{{name}}}^{{*}}(s)")]
                + [
                    " is its Laplace–Stieltjes transform, ",
                    Math(rf"\overline{{{name}}}"),
                    " its tail and ",
                    Math(f"{{{name}}}_{{k}}"),
                ]
                + prose(" its $k$th moment. A prime marks a derivative.")
            )

    def _diagram(self) -> Blocks:
        diagram = Diagram(self.model, self.symbols.names)
        diagram.svg()  # refuses now if it is too large
        caption = "The states. Down states are shaded, and regeneration points have a double border."
        yield Figure(diagram, [caption + " An arrow bears its rate or its clock, and any probability in brackets."])

    def _steps(self) -> Blocks:
        self._require_formulas()
        analysis, symbol = self.analysis, self.symbols.states
        points, equations, totals = analysis.regeneration_points(), [], []
        paths = {path: result for point in points for path, result in analysis.paths(point).items()}
        limits.require(len(paths), 2 * _LISTED, "the number of paths between regeneration points")
        for (i, *via, j), result in paths.items():
            above = f"^{{({','.join(symbol[k] for k in via)})}}" if via else ""
            equations.append(self._equation(result, f"p_{{{symbol[i]},{symbol[j]}}}{above}"))
        for i, j in dict.fromkeys((path[0], path[-1]) for path in paths if path[-1] in points):
            total = analysis.transition_probability(i, j)
            routes = [result.expr for path, result in paths.items() if (path[0], path[-1]) == (i, j)]
            if total.expr != 0 and routes != [total.expr]:
                totals.append(self._equation(total, rf"\hat{{p}}_{{{symbol[i]},{symbol[j]}}}"))
        yield _say(
            "From a regeneration point $i$, the next state is $j$ with probability $p_{i,j}$. With probability"
            " $p_{i,j}^{(k)}$ the system goes to $j$ by way of $k$, where it does not regenerate."
        )
        if equations:
            yield self._block(equations)
        if totals:
            yield _say(r"By any path, the regeneration point after $i$ is $j$ with probability $\hat{p}_{i,j}$.")
            yield self._block(totals)
        yield _say(
            r"From a regeneration point $i$, the mean sojourn time in $i$ is $\bar{\mu}_{i}$, and the mean time to the"
            " next regeneration point is $m_{i}$."
        )
        times = []
        for i in points:
            stay = self._equation(_sojourn(self.model, i), rf"\bar{{\mu}}_{{{symbol[i]}}}")
            step = self._equation(analysis.mean_step(i))
            times += [stay._replace(left=f"{stay.left} = {step.left}")] if stay.right == step.right else [stay, step]
        yield self._block(times)

    def _transforms(self) -> Blocks:
        self._require_formulas()
        equations, kernel = self.analysis.equations(), self.analysis._system.stopped
        limits.require(len(equations), _LISTED, "the number of equations")
        limits.require(max((len(to_text(e.rhs)) for e in equations), default=0), _FORMULA_LENGTH, "their length")
        points = dict(self.symbols.states)
        phases: list[list[Words]] = []
        for name, state in zip(kernel.names, kernel.states, strict=True):
            if name not in points and any(equation.lhs.args[1].name == name for equation in equations):
                points[name] = f"{points[state]};{len(phases) + 1}"
                phases.append([[Math(points[name])], [name]])
        unknowns = {}
        for node in {node for equation in equations for node in equation.atoms(CycleTransform)}:
            sign, point, s = node.args
            unknowns[node] = written(f"R^{{{sign.name}}}_{{{points[point.name]}}}({self.symbols.formula(s)})")
        yield _say(
            "A cycle runs from the start back to it, and is bad if it enters a down state. From a regeneration point"
            " $i$, $R^{+}_{i}(s)$ is the transform of the time to a return with no failure, and $R^{-}_{i}(s)$ that"
            " of the time to a failure before the return."
        )
        yield self._block(Equation(self.symbols.formula(unknowns[e.lhs]), e.rhs.xreplace(unknowns)) for e in equations)
        if phases:
            yield _say("The phases of phase-type clocks give further regeneration points:")
            yield Table(["Point", "State and phases"], phases)

    def _first_failure(self) -> Blocks:
        self._require_formulas()
        self.analysis._system.down  # noqa: B018  (refuses a model with no down states)
        q, good, bad, life = (self.symbols.measure(r) for r in self._named("q", "f1", "fzeta1", "mttf"))
        yield Paragraph(
            ["A cycle is bad with probability ", Math(q), ". A good cycle has mean length ", Math(good)]
            + [", and a bad one, up to the failure, ", Math(bad), ". The mean time to system failure (MTSF) is "]
            + [Math(life), "."]
        )
        yield from self._results(self._named("q", "f1", "fzeta1", "mttf"))

    def _long_run(self) -> Blocks:
        self._require_formulas()
        analysis, model = self.analysis, self.model
        text = "In the long run, "
        results = [analysis.probability(state) for state in model.states]
        if model.down is None:
            text += "$P_{j}$ is the share of time in state $j$"
        else:
            text += r"$A$ is the availability, $U$ the unavailability, $\omega$ the frequency of failures"
            results = self._named("availability", "unavailability", "failure_frequency")
        text += " and $M_{j}$ the number of visits to state $j$ per unit of time."
        yield _say(text + " Each reward accrues at its rate $r$." * bool(model.rewards))
        results += [analysis.visits(state) for state in model.states] + list(map(analysis.reward, model.rewards))
        yield from self._results(results, shared=True)
        if model.down is not None:
            yield _say("The mean up and down times are")
            yield from self._results(self._named("mut", "mdt"))
        yield from _or_why_not(self._visits, "The table of visits is left out")

    def _visits(self) -> Blocks:
        analysis, symbol = self.analysis, self.symbols.states
        points = analysis.regeneration_points()
        aged = {state for state, clocks in analysis._system.epochs.all if clocks}
        if not aged:
            return
        limits.require(len(points) * len(aged), _LISTED, "the number of its terms")
        rows: list[list[Words]] = []
        counts = []
        for j in self.model.states:
            if j in aged:
                sources = [i for i in points if str(analysis.Q(i, j)) != "0"]
                counts += [analysis.Q(i, j) for i in sources]
                terms = [f"Q_{{{symbol[i]},{symbol[j]}}}/u_{{{symbol[i]},{symbol[i]}}}" for i in sources]
            else:
                terms = [f"1/u_{{{symbol[j]},{symbol[j]}}}"] * (j in points)
            kind = "never" if j not in points else "sometimes" if j in aged else "always"
            rows.append([[Math(symbol[j])], [kind], [Math(" + ".join(terms) or "0")]])
        yield _say(
            "Visits follow from $u_{i,i}$, the mean time between regenerations at $i$, and $Q_{i,j}$, the expected"
            " number of entries into $j$ from a regeneration at $i$ up to the next."
        )
        yield Table(["State", "Regenerates", "Visits per unit of time"], rows)
        yield from self._results([*map(analysis.u, points), *counts])

    def _rates(self) -> Blocks:
        self._require_formulas()
        self.analysis._system.down  # noqa: B018
        results = self._named("failure_rate", "vesely_rate", "taboo_rate")
        limit, vesely, taboo = (Math(self.symbols.measure(result)) for result in results)
        yield Paragraph(
            ["The hazard tends to ", limit, ". The Vesely rate ", vesely, " is the frequency of failures per unit of"]
            + [" up time, and the taboo rate ", taboo, " is the mean rate of the moves into down states when they are"]
            + [" taken out of the process."]
        )
        yield from self._results(results)

    @cached_property
    def small(self) -> list[str]:
        """The parameters that make failure rare: those named, or those of the failure rates, or those called lambda."""
        model, rates = self.model, []
        if isinstance(model, Standby):
            rates = list(model.rates)
        elif isinstance(model, Components):
            rates = [1 / unit.life.mean for unit in model.components.values() if unit.life._is_exponential]
        found = sorted({symbol.name for rate in rates if rate.is_polynomial() for symbol in rate.free_symbols})
        if small := self._small or found or [name for name in model.parameters if name.startswith("lam")]:
            return small
        raise UndefinedError("it is not clear which parameter is small; name it with the option 'small'")

    def _expansions(self) -> Blocks:
        self._require_formulas()
        self.analysis._system.down  # noqa: B018
        small, equations, refused = self.small, [], {}
        for result in self._named("q", "mttf", "unavailability"):
            try:
                series = sympy.Tuple(*(term for term in result._terms(small, 2) if term != 0))
                limits.require(len(to_text(series)), _FORMULA_LENGTH, "the length of its expansion")
                equations.append(Equation(self.symbols.measure(result), series or sympy.S.Zero, r"\sim"))
            except SymregenError as error:
                refused[result] = str(error)
        if equations:
            limit = Math(", ".join(map(self.symbols.name, small)) + r" \to 0")
            yield Paragraph(["As ", limit, " in proportion" * (len(small) > 1) + ", to two consecutive orders,"])
            yield self._block(equations)
        yield from self._refusals(refused)
        if isinstance(self.model, Standby):
            yield _say("With fast repair, the probability of a bad cycle is close to")
            yield from self._results(self._named("p0"))

    def _numbers(self, plots: bool) -> Blocks:
        model, analysis, symbols = self.model, self.analysis, self.symbols
        if missing := model._with(self.values)._needed(with_rewards=False):
            raise InputError(f"no value is given for {listing(sorted(missing))}")
        if self.values:
            given = [(symbols.name(name), symbols.value(value)) for name, value in self.values.items()]
            yield Paragraph(["At ", *[part for pair in given for part in (", ", Math(" = ".join(pair)))][1:], ":"])
        usual = _MEANINGS if model.down is not None else {}
        measures = {analysis[name]: words for name, words in usual.items()}
        if model.down is None:
            measures |= {analysis.probability(name): "share of time" for name in model.labels or model.states[:_LISTED]}
        if len(model.states) <= _FORMULA_STATES:
            measures |= {analysis.visits(state): "visits per unit of time" for state in model.states}
        measures |= {analysis.reward(name): "reward per unit of time" for name in model.rewards}
        rows: list[list[Words]] = []
        refused = {}
        for result, meaning in measures.items():
            try:
                value = result.enclose(self.values, self.digits)
                mark = " (estimated)" * (value.status == "estimated")
                rows.append([[meaning], [Math(symbols.measure(result))], [Math(value.latex()), mark]])
            except SymregenError as error:
                refused[result] = str(error)
        if rows:
            yield Table(["Measure", "Symbol", "Value"], rows)
        yield from self._refusals(refused)
        if plots and model.down is not None:
            yield from _or_why_not(self._reliability_plot, "The plot of reliability is left out")
            yield from _or_why_not(self._hazard_plot, "The plot of the hazard is left out")
            yield from _or_why_not(self._asymptotic_plot, "The plot of the asymptotic formula is left out")

    def _reliability_plot(self) -> Blocks:
        chart = reliability_chart(self.analysis, self.values, None, _PLOT_POINTS)
        yield Figure(chart, prose("The probability of no failure by time $t$."))

    def _hazard_plot(self) -> Blocks:
        chart = hazard_chart(self.analysis, self.values, None, _PLOT_POINTS)
        yield Figure(chart, ["The hazard and the long-run failure rates."])

    def _asymptotic_plot(self) -> Blocks:
        self._require_formulas()
        small, *others = self.small
        if others:
            raise UndefinedError(f"it takes one small parameter, not {listing(self.small)}")
        centre = self.values[small]
        span = centre / 100, centre * 100
        chart = asymptotic_chart(self.analysis.q, small, self.values, span, 1, _PLOT_POINTS, self.symbols)
        yield Figure(chart, ["The probability of a bad cycle, and the leading term of its expansion."])


def _sojourn(model: Model, state: str) -> Result:
    """The mean stay in a state from a regeneration: the life of a model that fails on leaving it."""
    whole, out = model._as_states(), f"after {state}"
    exits = [t._replace(target=out, earns=()) for t in whole._leaving[state]]
    stay: Result = Analysis(States(start=state, down=[out] * bool(exits), transitions=exits, clocks=whole.clocks)).mttf
    return stay
