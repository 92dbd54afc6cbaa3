"""How far λ⁰ and λ_V can be from λ(∞) in a Markov model (Cocozza-Thivent and Kalashnikov, section 5).

Each bound is a formula in mean times and mean accumulated hazards of the taboo chain, which lacks the moves into down
states. It is worked out in ball arithmetic and rounded outwards.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

import flint
from flint import arb

from ..engines.failure_rate.taboo_chain import ConditionFails, TabooChain, TabooMeans, TestFunction
from ..errors import UndefinedError, unknown
from ..expressions.display import html_paragraph, html_table
from ..expressions.frames import data_frame
from ..models.base import Model
from ..numerics.enclosure import Enclosure, from_ball
from ..numerics.precision import bits_for, refine, working_precision

if TYPE_CHECKING:
    from pandas import DataFrame

_COLUMNS = ("name", "quantity", "relation", "value", "source", "conditions", "reason")


@dataclass(frozen=True, repr=False)
class Bound:
    """One inequality from `failure_rate_bounds`.

    Attributes
    ----------
    source : str
        Its place in the paper, such as "Corollary 5.4".
    quantity : str
        What is bounded.
    relation : str
        "<=" or ">=".
    conditions : str
        What must hold of the model.
    value : Enclosure or None
        The bound, or None if the conditions fail.
    reason : str
        Which condition fails, if one does.
    """

    source: str
    quantity: str
    relation: str
    conditions: str
    value: Enclosure | None
    reason: str = ""

    def __repr__(self) -> str:
        if self.value is None:
            return f"{self.source}: no bound on {self.quantity}, because {self.reason}"
        return f"{self.inequality}, given {self.conditions}"

    @property
    def inequality(self) -> str:
        """Internal: the bound as one line, without its conditions."""
        return f"{self.source}: {self.quantity} {self.relation} {self.value}"


@dataclass(frozen=True)
class RateBounds:
    """What `failure_rate_bounds` finds. `bounds["upper"]` gives one `Bound`.

    Attributes
    ----------
    bounds : dict of Bound
        "lower", "upper" and "rate_ceiling" bound λ(∞); "vesely_ceiling" bounds λ_V, "ceiling" both, and "taboo_ceiling"
        λ⁰. "taboo_error" bounds the relative error of λ⁰, and "vesely_error" and "rho" that of λ_V.
    constants : dict of Enclosure
        "epsilon", "delta", "epsilon_0", "delta_0" and "beta" of Corollary 5.4; empty if they do not apply.
    """

    bounds: Mapping[str, Bound]
    constants: Mapping[str, Enclosure]

    def __getitem__(self, name: str) -> Bound:
        if name not in self.bounds:
            raise unknown("bound", name, self.bounds)
        return self.bounds[name]

    def __repr__(self) -> str:
        groups: dict[str, list[str]] = {}
        for bound in self.bounds.values():
            if bound.value is None:
                groups.setdefault(f"No bound, because {bound.reason}:", []).append(f"{bound.source}: {bound.quantity}")
            else:
                groups.setdefault(f"Given {bound.conditions}:", []).append(bound.inequality)
        if len(groups) == 1 and not self.constants:
            return next(iter(groups)).rstrip(":")
        if self.constants:
            groups["Constants of Corollary 5.4:"] = [f"{name} = {value}" for name, value in self.constants.items()]
        return "\n".join("\n  ".join([heading, *lines]) for heading, lines in groups.items())

    def _rows(self, missing: object) -> list[tuple[object, ...]]:
        return [
            (name, own.quantity, own.relation, own.value or missing, own.source, own.conditions, own.reason)
            for name, own in self.bounds.items()
        ]

    def _repr_html_(self) -> str:
        constants = ", ".join(f"{name} = {value}" for name, value in self.constants.items())
        below = html_paragraph(f"Constants of Corollary 5.4: {constants}") if constants else ""
        return html_table(_COLUMNS, self._rows("none")) + below

    def to_pandas(self, *, all_digits: bool = False) -> "DataFrame":
        """As a table for pandas.

        Parameters
        ----------
        all_digits : bool, default False
            Whether to give each number as a `decimal.Decimal`, and not as a float.

        Returns
        -------
        pandas.DataFrame
            A row for each bound, with its name and its attributes. The value is NaN where the conditions fail.
        """
        return data_frame(_COLUMNS, self._rows(None), all_digits)


def _taboo_error(means: TabooMeans) -> arb:
    square = means.until_start({i: 2 * means.alpha[i] * means.hazard[i] for i in means.rates})[means.a]
    c = square / (2 * means.hazard[means.a])
    if not c < 1:
        if c.is_finite() and (c >= 1 or flint.ctx.prec > 1000):
            raise ConditionFails(f"c = Eξ²/(2Eξ) is {c.str(4, radius=False)}, and must be below 1")
        return arb.nan()
    return (means.hazard[means.a] * means.from_quasi_stationary[0] / means.time[means.a] + c) / (1 - c)


def _vesely_error(means: TabooMeans) -> arb:
    (time2, hazard2), (time1, hazard1) = means.from_repair, means.from_quasi_stationary
    return hazard2.exp() * (hazard1.max(hazard2) + time1.max(time2) * means.hazard[means.a] / means.mean_cycle)


def _ceiling_after(means: TabooMeans, delayed: arb) -> arb:
    return -delayed.exp() * (-means.hazard[means.a]).expm1() / means.mean_cycle


def _rate_ceiling(means: TabooMeans) -> arb:
    return _ceiling_after(means, means.from_quasi_stationary[1])


def _vesely_ceiling(means: TabooMeans) -> arb:
    return _ceiling_after(means, means.from_repair[1])


def _rho(means: TabooMeans) -> arb:
    c, _ = means.constants, means.vesely  # the second only checks the conditions
    return c["epsilon"].exp() * (c["epsilon"] + c["delta"] * c["epsilon_0"] / c["beta"])


def _lower(means: TabooMeans) -> arb:
    return means.vesely / (1 + _rho(means))


def _upper(means: TabooMeans) -> arb:
    return means.vesely * (1 + _rho(means))


def _ceiling(means: TabooMeans) -> arb:
    c, _ = means.constants, means.vesely
    return -c["epsilon"].exp() * (-c["epsilon_0"]).expm1() / c["beta"]


def _taboo_ceiling(means: TabooMeans) -> arb:
    return means.constants["epsilon_0"] / means.constants["delta_0"]


_TABOO = "an irreducible Markov chain on the up states"
_BOTH = "Markov chains that are irreducible with and without the down states"
_STATEMENTS = {
    "taboo_error": (_taboo_error, "(5.7)", "taboo_rate/failure_rate - 1", "<=", _TABOO + " with Eξ² < 2Eξ"),
    "vesely_error": (_vesely_error, "Proposition 5.2", "|vesely_rate/failure_rate - 1|", "<=", _BOTH),
    "rate_ceiling": (_rate_ceiling, "Proposition 5.2", "failure_rate", "<=", _TABOO),
    "vesely_ceiling": (_vesely_ceiling, "Proposition 5.2", "vesely_rate", "<=", _BOTH),
    "rho": (_rho, "Corollary 5.4", "|vesely_rate/failure_rate - 1|", "<=", _BOTH),
    "lower": (_lower, "Corollary 5.4", "failure_rate", ">=", _BOTH),
    "upper": (_upper, "Corollary 5.4", "failure_rate", "<=", _BOTH),
    "ceiling": (_ceiling, "Corollary 5.4", "max(failure_rate, vesely_rate)", "<=", _BOTH),
    "taboo_ceiling": (_taboo_ceiling, "Corollary 5.4", "taboo_rate", "<=", _TABOO),
}


def bounds_of(model: Model, cheap: bool, test_function: TestFunction | None, digits: int) -> RateBounds:
    """Every bound, for a model with no symbols left."""
    chain = cache(lambda: TabooChain(model))
    means = cache(lambda bits: TabooMeans(chain(), cheap, test_function))

    def ball(compute: Callable[[TabooMeans], arb]) -> arb:
        return refine(lambda: compute(means(flint.ctx.prec)), digits)

    bounds = {}
    for name, (compute, source, quantity, relation, conditions) in _STATEMENTS.items():
        try:
            value, reason = _outward(ball(compute), digits, upward=relation == "<="), ""
        except (ConditionFails, UndefinedError) as failure:
            value, reason = None, str(failure)
        bounds[name] = Bound(source, quantity, relation, conditions, value, reason)
    names = ("epsilon", "delta", "epsilon_0", "delta_0", "beta") if bounds["taboo_ceiling"].value else ()
    constants = {key: ball(lambda means, key=key: means.constants[key]) for key in names}  # type: ignore[misc]
    return RateBounds(bounds, {key: from_ball(value, digits, "certified") for key, value in constants.items()})


def _outward(ball: arb, digits: int, upward: bool) -> Enclosure:
    """A positive bound rounded away from what it bounds, so that the inequality holds as printed."""
    if ball.is_zero():
        return from_ball(ball, digits, "certified")
    with working_precision(2 * bits_for(digits) + int(ball.mid().man_exp()[1]).bit_length()):
        unit = arb(10) ** (ball.log_base(10).upper().floor().unique_fmpz() + 1 - digits)
        if not upward and not ball / unit >= 10 ** (digits - 1):  # rounding down may cross a power of ten
            unit /= 10
        units = ball / unit
        end = (units.upper().ceil() * unit).upper() if upward else (units.lower().floor() * unit).lower()
        return from_ball(arb(end, abs(end - ball).upper()), digits, "certified")
