"""The continuous branching process as a plain Python event loop, by the kernels' algorithm."""

import math
import random
from dataclasses import dataclass, field

EPOCH = 10.0


@dataclass
class Outcome:
    copies: int = 1
    events: int = 0
    bubble: float = 0.0
    xi: float = 0.0
    recombinants: int = 0
    passage_times: list = field(default_factory=list)


def follow_lineage(point, rng: random.Random) -> Outcome:
    """One lineage, up to extinction, the horizon or the cap on copies."""
    sigma, rate, base = point.background.sigma, point.rate, 1 + point.effect
    inherited = 0.5 if point.kernel == "infinitesimal" else 0.0
    spread = math.sqrt(1 - inherited**2)
    horizon, cap, thresholds = point.time.horizon, point.cap.copies, [*point.thresholds, math.inf]
    founder = point.focal.founder_fitness
    founder = rng.gauss() if founder is None else founder

    copies, founders, passage_times = [founder], 1, []
    time = bubble = founder_bubble = 0.0
    events = recombinants = 0
    while 0 < len(copies) < cap and time < horizon:
        stop = min(time + EPOCH, horizon)
        lowest, highest = min(copies), max(copies)
        bounds_hold = False
        while 0 < (n := len(copies)) < cap and time < stop:
            if not bounds_hold:
                births = 1 + max(base + sigma * (highest - sigma * time), 0)
                further_deaths = births + max(-base - sigma * (lowest - sigma * stop), 0)
                total, bounds_hold = further_deaths + rate, True
            wait = rng.expovariate(n * total)
            if time + wait >= stop:
                bubble += n * (stop - time)
                founder_bubble += founders * (stop - time)
                time = stop
                break
            time += wait
            bubble += n * wait
            founder_bubble += founders * wait
            chosen = int(rng.random() * n)
            background = copies[chosen]
            birth_rate = base + sigma * (background - sigma * time)
            fate = rng.random() * total
            if fate < 1 or births <= fate < births - birth_rate:
                copies[chosen] = copies[-1]
                copies.pop()
                founders -= background == founder
            elif fate < 1 + birth_rate:
                copies.append(background)
                founders += background == founder
                if n + 1 == thresholds[len(passage_times)]:
                    passage_times.append(time)
            elif fate >= further_deaths:
                founders -= background == founder
                recombinants += background == founder
                mean = sigma * time
                new = copies[chosen] = rng.gauss(mean + inherited * (background - mean), spread)
                if not lowest <= new <= highest:
                    lowest, highest, bounds_hold = min(lowest, new), max(highest, new), False
            else:
                continue
            events += 1
    return Outcome(len(copies), events, bubble, rate * founder_bubble, recombinants, passage_times)
