"""Each page of the gallery runs, and its formulas and curves agree with results that are found here by other means."""

import re
import runpy
from functools import cache
from itertools import product
from math import comb, exp, gamma, prod
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from scipy.integrate import quad
from scipy.linalg import expm
from scipy.optimize import minimize_scalar

import symregen as sr
from symregen.formats.examples import example_text

FOLDER = Path(__file__).parents[1] / "docs" / "gallery"
REDRAW = runpy.run_path(str(FOLDER / "redraw.py"))
page = cache(REDRAW["run_page"])

SWITCH_CYCLE = "Integral(1 - G(x)*[F*W](x), (x, 0, inf))"
TYPESET = {  # what each page typesets, in order, and the same as a book or a derivation by hand has it
    "two_unit": {"mttf": "(1 + 1/(1 - G*(lambda)))/lambda", "availability": "(1/lambda)/(G_1 + G*(lambda)/lambda)"},
    "warm_standby": {"mttf": None},  # these sums are checked for each n below
    "tmr": {"mttf": "(1/(3*lambda) + c/(2*lambda + mu))/(1 - c*mu/(2*lambda + mu))"},
    "raid5": {"mttf": "(1/(n*lambda) + 1/r)/(1 - (1 - h)*mu/r) where r = mu + (n - 1)*lambda"},
    "raid6": {
        "mttf": "1/x + (1 + mu/x)/y + (1 + mu/y + mu^2/(x*y))/z where x = n*lambda, y = x - lambda, z = y - lambda"
    },
    "erasure_code": {"mut": "Sum(binomial(20, k)*(lambda*d)^k, (k, 0, 3))/(17*lambda*binomial(20, 3)*(lambda*d)^3)"},
    "age_replacement": {"reward(cost)": "(c_p + (c_f - c_p)*F(T))/Integral(Fbar(x), (x, 0, T))"},
    "block_replacement": {"reward(cost)": "c_p/T + c_f*M(T)/T"},
    "minimal_repair": {"reward(cost)": "c_p/T + c_m*H(T)/T"},
    "inspection": {"availability": "F_1/(T*Sum(Fbar(k*T), (k, 0, inf)))"},
    "safety_function": {
        "unavailability": "1 - 2*(1 - exp(-x))/x + (1 - exp(-y))/y where x = lambda*T, y = (2 - beta)*x"
    },
    "bridge": {"unavailability": "(1 - p)*(1 - (1 - p^2)^2) + p*(1 - (1 - p)^2)^2"},
    "feedwater": {"reliability(t)": "exp(-nu*t)*(4*x - 3*x^2 - 2*lambda*t*x^2) where x = exp(-lambda*t)"},
    "kalashnikov": {"q": "1 - G*(lambda)/(1 + lambda*G*'(lambda))"},
    "munteanu": {"p0": "lambda^3*Integral(x*Integral(Gbar(t), (t, x, inf))*Gbar(x), (x, 0, inf))"},
    "shim": {"visits(3)": f"1/{SWITCH_CYCLE}", "availability": f"F_1/{SWITCH_CYCLE}"},
    "ageing_pair": {
        "vesely_rate": "2*mu*x*y/(1 - x*y) where x = lambda/(lambda + 2*mu), y = lambda/(lambda + mu)",
        "taboo_rate": None,  # checked against its chain below
    },
}


@pytest.mark.parametrize("name", REDRAW["NAMES"])
def test_a_page_shows_the_packaged_file_and_true_formulas(name):
    text, shown = (FOLDER / f"{name}.md").read_text(encoding="utf-8"), page(name)
    assert re.search(r"```(?:toml|text)\n(.*?)```", text, re.DOTALL)[1] == example_text(name)
    assert shown["model"] == sr.example(name)
    results = [shown["markov"]] if name == "raid6" else [shown["a"][measure] for measure in TYPESET[name]]
    assert re.findall(r"\$\$(.*?)\$\$", text) == [f"{result.latex_name()} = {result.latex()}" for result in results]
    for result, by_hand in zip(results, TYPESET[name].values(), strict=True):
        assert by_hand is None or result.check(by_hand).exact


@pytest.mark.parametrize("name", REDRAW["NAMES"])
def test_the_saved_plot_is_small_and_has_the_labels_of_the_page(name):
    saved, ax = (FOLDER / f"{name}.svg").read_text(encoding="utf-8"), page(name)["ax"]
    assert f"]({name}.svg)" in (FOLDER / f"{name}.md").read_text(encoding="utf-8")
    assert len(saved) < 50_000 and "date" not in saved
    for label in [ax.get_xlabel(), ax.get_ylabel(), *(text.get_text() for text in ax.get_legend().texts)]:
        assert f"<!-- {label} -->" in saved or f">{label}</text>" in saved


def assert_curves(name, *truths, rel=1e-9):
    lines = [line for line in page(name)["ax"].lines if not line.get_label().startswith("_")]
    for line, truth in zip(lines, truths, strict=True):
        xs, ys = line.get_data()
        assert len(xs) > 1 and list(ys) == pytest.approx([float(truth(x)) for x in xs], rel=rel, abs=0)


def assert_family(name, truth, settings, rel=1e-9):
    assert_curves(name, *(lambda x, setting=setting: truth(x, setting) for setting in settings), rel=rel)


def ladder_life(failures, mu):
    """The mean time to climb a birth-death chain, rung by rung."""
    total = rung = 0
    for rate in failures:
        total += (rung := (1 + mu * rung) / rate)
    return total


def best(cost):
    return minimize_scalar(cost, bounds=(20, 900), method="bounded").x


def weibull_tail(x, shape=2.5):
    return exp(-((x / 1000) ** shape))


def age_cost(age, shape=2.5):
    return (5 - 4 * weibull_tail(age, shape)) / quad(weibull_tail, 0, age, (shape,))[0]


def test_two_unit():
    assert_curves(
        "two_unit",
        lambda x: (1 + 1 / (1 - exp(-x))) / x / ladder_life([x, x], 1),
        lambda x: (1 - 1 / (x + exp(-x))) / (x**2 / (1 + x + x**2)),
        rel=1e-8,
    )


def test_warm_standby():
    def life(n, nu):
        return ladder_life([0.001 + waiting * nu for waiting in range(int(n), -1, -1)], 0.02)

    assert_family("warm_standby", life, [0, 0.0002, 0.001])
    formula = page("warm_standby")["a"].mttf.expr
    for n in 1, 2, 5:
        values = {"n": n, "lambda": 0.001, "nu": 0.0002, "mu": 0.02}
        number = formula.subs({sympy.Symbol(name, positive=True): value for name, value in values.items()}).doit()
        assert float(number) == pytest.approx(life(n, 0.0002))


def test_tmr():
    def gain(missed, mu):
        return 1e-4 * np.linalg.solve([[3e-4, -3e-4 * (1 - missed)], [-mu, mu + 2e-4]], [1, 1])[0]

    assert_family("tmr", gain, [1, 0.1, 0.01])


def test_raid5():
    def years(terabytes, epsilon):
        clean = exp(-7 * 8e12 * terabytes * epsilon)
        return np.linalg.solve([[8e-6, -8e-6], [-clean / 24, 1 / 24 + 7e-6]], [1, 1])[0] / 8760

    assert_family("raid5", years, [0, 1e-16, 1e-15, 1e-14])
    assert float(page("raid5")["years"]) == pytest.approx(years(4, 1e-15))


def test_raid6():
    @mpmath.workdps(40)
    def fixed(d):
        first, second, third = (mpmath.mpf(disks) / 500_000 for disks in (12, 11, 10))
        quiet = mpmath.exp(-second * d)
        one_more = second * (mpmath.exp(-third * d) - quiet) / (second - third)
        lost = 1 - quiet - one_more
        rebuild = (1 - quiet) / second + lost / third  # its mean, cut off at the loss
        return (1 / first + (rebuild + quiet / first) / lost) / 8760

    assert_curves("raid6", fixed, lambda d: ladder_life([24e-6, 22e-6, 20e-6], 1 / d) / 8760)


def test_erasure_code():
    def fixed(d):
        """Losses start at the rate 19380 λ⁴ min(t, d)³; the next order is 20 λd for the shards that are out, and
        17 λd/4 for losses that come in pairs."""
        return 19380 * 2e-6**4 * d**3 * (8760 - 3 * d / 4) / (1 + (20 + 17 / 4) * 2e-6 * d)

    def markov(d):
        rates = np.diag([(20 - out) * 2e-6 for out in range(4)], 1) + np.diag([1 / d] * 3 + [0], -1)
        return expm((rates - np.diag(rates.sum(axis=1))) * 8760)[0, 4]

    assert_curves("erasure_code", fixed, markov, rel=2e-3)
    assert 20 * comb(19, 3) == 19380 and markov(24) / fixed(24) == pytest.approx(6, rel=0.01)


def test_age_replacement():
    assert_family("age_replacement", age_cost, [1, 1.5, 2.5, 5], rel=1e-4)
    assert round(best(age_cost), 1) == 493.0


def test_block_replacement():
    """A Weibull law's renewal function is a power series in (T/scale)^shape."""
    moments, terms = [gamma(2.5 * k + 1) / gamma(k + 1) for k in range(30)], [0]
    for k in range(1, 30):
        terms.append(moments[k] - sum(moments[j] * terms[k - j] for j in range(1, k)))

    def cost(period):
        renewals = -sum(term * (-((period / 1000) ** 2.5)) ** k / gamma(2.5 * k + 1) for k, term in enumerate(terms))
        return (1 + 5 * renewals) / period

    assert_curves("block_replacement", cost, age_cost, rel=1e-4)
    assert f"{cost(500):.6g}" == "0.00364771" and round(cost(best(cost)) / age_cost(best(age_cost)), 2) == 1.05


def test_minimal_repair():
    def cost(period, repair=3):
        return (1 + repair * (period / 1000) ** 2.5) / period

    assert_family("minimal_repair", cost, [1, 3, 9])
    assert best(cost) == pytest.approx(1000 * (1 / (3 * 1.5)) ** 0.4)


def test_inspection():
    def hidden(period):
        return 0.02 * (1 - 1000 * gamma(1.4) / (period * sum(weibull_tail(k * period) for k in range(300))))

    def cost(period):
        return 0.1 / period + hidden(period)

    assert_curves("inspection", cost, lambda period: 0.1 / period, hidden, rel=1e-4)
    assert round(best(cost), 1) == 99.5 and round((2 * 1000 * gamma(1.4) * 0.1 / 0.02) ** 0.5, 1) == 94.2


def test_safety_function():
    def pfd(period, beta):
        def failed(t):
            common = 1 - exp(-2e-6 * beta * t)
            return common + (1 - common) * (1 - exp(-2e-6 * (1 - beta) * t)) ** 2

        return quad(failed, 0, period)[0] / period

    assert_family("safety_function", pfd, [0, 0.02, 0.1])
    assert [f"{pfd(period, 0.05):.4g}" for period in (8760, 87600)] == ["0.000529", "0.01248"]


def test_bridge():
    def cut_off(p):
        return sum(
            prod(1 - p if works else p for works in (a, b, c, d, e))
            for a, b, c, d, e in product([False, True], repeat=5)
            if not (a and d or b and e or a and c and e or b and c and d)
        )

    sizes = 2, 2, 3, 3
    assert_curves("bridge", cut_off, lambda p: 1 - prod(1 - p**n for n in sizes), lambda p: sum(p**n for n in sizes))


def test_feedwater():
    def pumps(t):
        return expm(1e-4 * t * np.array([[-2, 2, 0, 0], [0, -2, 2, 0], [0, 0, -1, 1], [0, 0, 0, 0]]))[0, 3]

    assert_curves("feedwater", lambda t: 1 - (1 - pumps(t)) * exp(-1e-6 * t), pumps, lambda t: (1 - exp(-t / 1e4)) ** 3)


def test_kalashnikov():
    """A repair with no failure ends the cycle, one with a single failure starts afresh, and two failures are fatal."""
    assert_curves("kalashnikov", lambda x: 1 - exp(-x) / (1 - x * exp(-x)), lambda x: x**2 / 2, rel=1e-5)


def simulated_q(draw, count=500_000, fast=60):
    """q as a function of λ, from busy periods that are simulated with a faster failure rate and then reweighted."""
    random, weights = np.random.default_rng(1), []
    now, out, failures = np.zeros(count), np.ones(count, int), np.zeros(count)
    early, late = draw(random, count), np.full(count, np.inf)  # when the two crews finish
    while len(now):
        failure, repair = now + random.exponential(1 / fast, len(now)), draw(random, len(now))
        fails, now = failure < early, np.minimum(failure, early)
        out, failures = out + 2 * fails - 1, failures + fails
        early = np.where(fails, early, np.where(out >= 2, now + repair, np.inf))
        late = np.where(fails & (out == 2), now + repair, late)
        early, late = np.minimum(early, late), np.maximum(early, late)
        weights.append((failures[out == 4], now[out == 4]))
        now, out, failures, early, late = (own[(out > 0) & (out < 4)] for own in (now, out, failures, early, late))
    failures, times = map(np.concatenate, zip(*weights, strict=True))
    return lambda rate: np.sum((rate / fast) ** failures * np.exp((fast - rate) * times)) / count


def test_munteanu():
    fixed = simulated_q(lambda random, count: np.full(count, 0.02))
    uniform = simulated_q(lambda random, count: random.uniform(0, 0.04, count))
    assert_curves(
        "munteanu",
        lambda x: fixed(x) / ((0.02 * x) ** 3 / 6),
        lambda x: uniform(x) / ((0.04 * x) ** 3 / 40),
        lambda x: 1 / (1 + 50 / x + 50 * 100 / x**2 + 50 * 100**2 / x**3) / ((0.02 * x) ** 3 / 4),
        rel=0.015,
    )


def test_shim():
    def availability(switch, repair_tail):
        """The cycle is a switch and a life, and then whatever is left of the repair."""
        late = quad(lambda x: (1 - (1 + x) * exp(-x)) * repair_tail(switch + x), 0, 40, points=[1 - switch, 2 - switch])
        return 2 / (switch + 2 + late[0])

    assert_family("shim", availability, [lambda x: x < 1, lambda x: max(1 - x / 2, 0), lambda x: exp(-x)], rel=1e-4)


def test_ageing_pair():
    first, second = np.array([[-1, 1, 0], [0, -1, 1], [10, 0, -10]]), np.array([[-1, 1], [10, -10]])
    up = (np.kron(first, np.eye(2)) + np.kron(np.eye(3), second))[:5, :5]  # the last state has both failed
    exits = -up.sum(axis=1)
    taboo = np.linalg.solve(np.vstack([(up + np.diag(exits)).T[:4], np.ones(5)]), np.eye(5)[4]) @ exits
    limit, vesely = min(np.linalg.eigvals(-up).real), 20 / (21 * 11 - 1)
    assert [f"{rate:.4e}" for rate in (limit, vesely, taboo)] == [
        "8.7024e-02",
        "8.6957e-02",
        "9.4340e-02",
    ]  # the paper's

    def hazard(t):
        chances = expm(up * t)[0]
        return chances @ exits / chances.sum()

    assert_curves("ageing_pair", hazard, lambda _: limit, lambda _: vesely, lambda _: taboo, rel=1e-5)
    formula = page("ageing_pair")["a"].taboo_rate.expr
    assert float(formula.subs(zip(sympy.symbols("lambda mu", positive=True), (1, 10), strict=True))) == pytest.approx(
        taboo
    )
