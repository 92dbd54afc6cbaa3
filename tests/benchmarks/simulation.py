"""Cycles a second of `simulate`, beside a plain Python loop that biases failures in the same spirit."""

import math
import random
import time

import symregen as sr

SPARES, CYCLES = 3, 500_000


def plain_cycle(rate, crews, low, high):
    """One cycle's weighted failure: the next unit is made to fail before the next repair four times in five."""
    failed, repairs, weight = 1, [random.uniform(low, high)], 1.0
    while 0 < failed <= SPARES:
        soonest = min(repairs)
        chance = -math.expm1(-rate * soonest)
        if random.random() < 0.8:
            wait = -math.log1p(-chance * random.random()) / rate
            failed, weight = failed + 1, weight * chance / 0.8
        else:
            repairs.remove(soonest)
            failed, weight, wait = failed - 1, weight * (1 - chance) / 0.2, soonest
        repairs = [left - wait for left in repairs]
        if len(repairs) < min(failed, crews):
            repairs.append(random.uniform(low, high))
    return weight if failed else 0.0


def main():
    print("crews  lambda   cycles/s  half-width           q   loop cycles/s      loop q")
    for crews, low, high in ((1, 1, 3), (2, 0, 0.04)):
        for rate in (1e-2, 1e-6, 1e-12):
            model = sr.Standby(spares=SPARES, crews=crews, rate=rate, repair=sr.Uniform(low, high))
            began = time.process_time()
            q = sr.simulate(model, "q", cycles=CYCLES, seed=1)
            between = time.process_time()
            plain = sum(plain_cycle(rate, crews, low, high) for _ in range(CYCLES // 10)) / (CYCLES // 10)
            speed, plain_speed = CYCLES / (between - began), CYCLES // 10 / (time.process_time() - between)
            print(
                f"{crews:5} {rate:7.0e} {speed:10,.0f} {float(q.high / q.value - 1):11.2%} {float(q.value):11.3e}"
                f" {plain_speed:15,.0f} {plain:11.3e}"
            )


if __name__ == "__main__":
    main()
