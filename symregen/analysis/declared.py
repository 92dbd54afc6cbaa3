"""The measures, for editors and type checkers. tests/analysis/declare_measures.py writes this file."""

# ruff: noqa: E501
# fmt: off
from ..expressions.values import Value
from .result import Result


class DeclaredMeasures:
    def Q(self, i: Value, j: Value, /) -> Result:  # type: ignore[empty-body]
        """Shim's Q_ij, the mean number of entries into j in one step from the regeneration point i to the next."""
    def accumulated_reward(self, name: Value, t: Value) -> Result:  # type: ignore[empty-body]
        """The mean of all that a reward earns up to and including time t: in states, on entries and on transitions."""
    def approximate_reliability_lower(self, t: Value) -> Result:  # type: ignore[empty-body]
        """exp(-λ0 p0* t), which is `reliability_lower` with `p0` in place of `q`, so that the model need not be solved."""
    def approximate_reliability_upper(self, t: Value) -> Result:  # type: ignore[empty-body]
        """min(1, exp(-λ0 p0* t) + λ0 μ), with `p0` for p0* and `busy_period_bound` for μ."""
    availability: Result
    """A, the share of time for which the system is up in the long run."""
    def bad_cycle_distribution(self, t: Value) -> Result:  # type: ignore[empty-body]
        """F1(t), the probability that a cycle has reached a down state by time t, given that it is bad."""
    def bad_cycle_transform(self, s: Value) -> Result:  # type: ignore[empty-body]
        """F1*(s) = E exp(-sT), where T is the time to failure within a cycle, given that it is bad."""
    def birnbaum(self, X: Value) -> Result:  # type: ignore[empty-body]
        """Birnbaum's importance of a component: the long-run chance that the others leave the system depending on it."""
    birth_death_error: Result
    """A bound on sup |P(τ/Eτ > x) - exp(-x)|, for the time τ to failure of a birth-death process."""
    busy_period: Result
    """μ*, the mean time from leaving the start to returning there or failing, whichever is first."""
    busy_period_bound: Result
    """E η/(1 - λ̄ E η), a bound from above on `uncut_busy_period`, for repair time η and largest failure rate λ̄."""
    def criticality(self, X: Value) -> Result:  # type: ignore[empty-body]
        """The share of down time in which a component is failed, and its repair alone would bring the system up."""
    def discounted_reward(self, name: Value, s: Value) -> Result:  # type: ignore[empty-body]
        """The mean of all that a reward ever earns, where an amount earned at time t is worth exp(-st) of itself."""
    def expected_visits(self, X: Value, t: Value) -> Result:  # type: ignore[empty-body]
        """N(X, t), the mean number of transitions into X up to and including time t."""
    f1: Result
    """The mean length of a good cycle, which is one that enters no down state."""
    def failure_cause(self, X: Value) -> Result:  # type: ignore[empty-body]
        """The probability that the system fails, and that the first down state it enters is in X."""
    failure_frequency: Result
    """ω, the number of moves from up to down per unit of time in the long run."""
    failure_rate: Result
    """λ(∞), the limit of the hazard: the least κ > 0 with R⁺(-κ) = 1, where R⁺ is the transform of good cycles."""
    fast_repair_ratio: Result
    """λ̄ E η^(n+1)/(E η)^n, for n spares, repair time η and largest failure rate λ̄."""
    def fussell_vesely(self, X: Value) -> Result:  # type: ignore[empty-body]
        """The share of down time in which some minimal cut set that holds a component is wholly failed."""
    fzeta1: Result
    """fζ1, the mean time from the start of a bad cycle to its first down state."""
    def good_cycle_distribution(self, t: Value) -> Result:  # type: ignore[empty-body]
        """F(t), the probability that a cycle has ended by time t, given that it is good."""
    def good_cycle_transform(self, s: Value) -> Result:  # type: ignore[empty-body]
        """F*(s) = E exp(-sT), where T is the length of a cycle, given that it is good."""
    def hazard(self, t: Value) -> Result:  # type: ignore[empty-body]
        """h(t) = -R'(t)/R(t), the rate of first failure at time t among systems that have not yet failed."""
    def interval_availability(self, t: Value) -> Result:  # type: ignore[empty-body]
        """The mean share of the time from 0 to t that is spent up, which is the mean of `point_availability` over it."""
    def interval_reliability(self, t: Value, x: Value) -> Result:  # type: ignore[empty-body]
        """R(t, x), the probability of being up at time t and of no failure up to and including t + x."""
    def lifetime_moment(self, k: Value) -> Result:  # type: ignore[empty-body]
        """E τ^k, a moment of the time τ to the first failure."""
    def lifetime_quantile(self, p: Value) -> Result:  # type: ignore[empty-body]
        """The least time t with P(τ ≤ t) ≥ p, where τ is the time to the first failure. The B10 life has p = 0.1."""
    def lifetime_transform(self, s: Value) -> Result:  # type: ignore[empty-body]
        """E[exp(-sτ); τ < ∞], the Laplace-Stieltjes transform of the time τ to the first failure."""
    lifetime_variance: Result
    """Var τ = E τ² - (E τ)², the variance of the time τ to the first failure."""
    limit_error: Result
    """λ0 μ*, a bound on how far the reliability is above exp(-λ0 p t) at any time t."""
    limit_rate: Result
    """λ0 p, the rate of the exponential law that the time to failure approaches under fast repair."""
    mdt: Result
    """MDT = U/ω, the mean down time in the long run: `unavailability` over `failure_frequency`."""
    mean_cycle: Result
    """(1 - q) f1 + q fζ1, the mean length of a cycle that is cut off at failure. Over q, it is the MTTF."""
    def mean_residual_life(self, t: Value) -> Result:  # type: ignore[empty-body]
        """E(τ - t | τ > t), the mean time still to go before the first failure, given none up to time t."""
    def mean_step(self, X: Value) -> Result:  # type: ignore[empty-body]
        """m_X, the mean time from the regeneration point X to the next."""
    mtsf: Result
    """The mean time to failure E τ, where τ runs from the start to the first down state. `mtsf` is the same."""
    mttf: Result
    """The mean time to failure E τ, where τ runs from the start to the first down state. `mtsf` is the same."""
    mut: Result
    """MUT = A/ω, the mean up time in the long run: `availability` over `failure_frequency`."""
    p0: Result
    """p0* = F_{n,r} λ_1 ⋯ λ_n, to first order the probability that a standby system fails with no repair finished."""
    def path_probability(self, *path: Value) -> Result:  # type: ignore[empty-body]
        """Shim's Q_ij(α, ∞), the probability of following the path α with no regeneration before its end."""
    def point_availability(self, t: Value) -> Result:  # type: ignore[empty-body]
        """A(t), the probability of being up at time t, whatever failures and repairs came before."""
    def point_probability(self, X: Value, t: Value) -> Result:  # type: ignore[empty-body]
        """P(X, t), the probability of being in X at time t."""
    def point_reward(self, name: Value, t: Value) -> Result:  # type: ignore[empty-body]
        """The mean rate at which a reward is being earned at time t, from time in states."""
    def point_unavailability(self, t: Value) -> Result:  # type: ignore[empty-body]
        """U(t) = 1 - A(t), the probability of being down at time t."""
    def probability(self, X: Value) -> Result:  # type: ignore[empty-body]
        """The share of time spent in X in the long run."""
    q: Result
    """The probability that a cycle is bad: that it enters a down state before it ends."""
    q0: Result
    """λ_1 ⋯ λ_n E ηⁿ/n!, the first-order value of `q` for n spares and one crew with repair time η."""
    def quasi_stationary(self, X: Value) -> Result:  # type: ignore[empty-body]
        """The limit, as t grows, of the probability of being in X at time t, given no failure by t."""
    def recurrence(self, X: Value) -> Result:  # type: ignore[empty-body]
        """1/`visits(X)`, the mean time between transitions into X in the long run."""
    def reliability(self, t: Value) -> Result:  # type: ignore[empty-body]
        """R(t) = P(τ > t), the probability of no failure up to and including time t."""
    def reliability_lower(self, t: Value) -> Result:  # type: ignore[empty-body]
        """exp(-λ0 p t), a bound from below on the reliability at time t, where λ0 p is `limit_rate`."""
    def reliability_upper(self, t: Value) -> Result:  # type: ignore[empty-body]
        """min(1, exp(-λ0 p t) + λ0 μ*), a bound from above on the reliability: `reliability_lower` plus `limit_error`."""
    def reliability_upper_uncut(self, t: Value) -> Result:  # type: ignore[empty-body]
        """min(1, exp(-λ0 p t) + λ0 μ0), which is `reliability_upper` with the whole busy period μ0 in place of μ*."""
    def reward(self, name: Value) -> Result:  # type: ignore[empty-body]
        """What a reward earns per unit of time in the long run, from time in states, from entries and from transitions."""
    def reward_to_failure(self, name: Value) -> Result:  # type: ignore[empty-body]
        """The mean of all that a reward earns up to and including the failing transition, or for ever if there is none."""
    def reward_variance(self, name: Value) -> Result:  # type: ignore[empty-body]
        """σ² = lim Var Y(t)/t, where Y(t) is all that a reward earns up to time t."""
    taboo_rate: Result
    """λ⁰, the mean rate of the moves into down states, in the long run of the process that lacks them."""
    def transition_probability(self, i: Value, j: Value, /) -> Result:  # type: ignore[empty-body]
        """p_ij, the probability that the regeneration point after i is j."""
    def u(self, X: Value) -> Result:  # type: ignore[empty-body]
        """Shim's u_ii, the mean time between regenerations at a state, in the long run."""
    unavailability: Result
    """U = 1 - A, the share of time for which the system is down in the long run."""
    uncut_busy_period: Result
    """μ0, the mean time from leaving the start to returning there, through any failures on the way."""
    def unreliability(self, t: Value) -> Result:  # type: ignore[empty-body]
        """P(τ ≤ t) = 1 - R(t), the distribution function of the time τ to the first failure."""
    vesely_rate: Result
    """λ_V(∞) = ω/A, the number of failures per unit of up time in the long run, which is 1/`mut`."""
    def visits(self, X: Value) -> Result:  # type: ignore[empty-body]
        """The number of transitions into X per unit of time in the long run."""
