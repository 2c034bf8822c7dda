# SPDX-License-Identifier: GPL-2.0-only
"""What provlink has to reach, and whether it does."""

import operator
from collections.abc import Callable, Iterator
from typing import NamedTuple

import neighbours
from figures import Figures, Key

RELATIONS: dict[str, Callable[[float, float], bool]] = {
    "at most": operator.le,
    "at least": operator.ge,
    "above": operator.gt,
}


class Target(NamedTuple):
    work: str
    inputs: tuple[Key, ...]
    formula: Callable[..., float]
    relation: str
    limit: float


class Verdict(NamedTuple):
    work: str
    reached: str
    target: str
    result: str


def ours(name: str) -> Key:
    return Key(name, "provlink")


def amount(work: str, name: str, limit: float) -> Target:
    return Target(work, (ours(name),), float, "at most", limit)


def share(work: str, name: str, peer: str, limit: float) -> Target:
    return Target(work, (ours(name), Key(name, peer)), operator.truediv, "at most", limit)


def sooner(work: str, name: str, limit: float) -> Target:
    return Target(f"{work}: times sooner than the supervisor",
                  (Key(name, "supervisor"), ours(name)), operator.truediv, "at least", limit)


def growth(operation: str, small: int, things: str) -> Target:
    large = small * 10
    inputs = tuple(ours(f"scale-{operation}-{count}-{things}") for count in (large, small))
    return Target(f"{operation}: {large:,} against {small:,} {things}",
                  inputs, operator.truediv, "at most", 1.2)


def growth_per_manifest(thousand: int, hundred: int, none: int) -> float:
    return (thousand - none) / (hundred - none) / 10


TARGETS = (
    share("round trip of 64 B, against binder", "call-64", "binder", 0.55),
    share("round trip of 4 KiB, against binder", "call-4096", "binder", 0.65),
    share("round trip of 256 KiB, against binder", "call-262144", "binder", 0.65),
    share("round trip of 64 B in wall time, against binder", "call-64-wall", "binder", 0.5),
    Target("throughput of two pairs, against one", (ours("pairs-2"), ours("pairs-1")),
           operator.truediv, "at least", 1.7),
    amount("nested acquire and release: instructions", "refs-nested", 400),
    amount("nested acquire and release: system calls", "refs-nested-1000-pairs", 0),
    amount("stable count 0 to 1 and back, nothing held: instructions", "refs-crossing", 2400),
    amount("stable count 0 to 1 and back, held unstably: instructions", "refs-upgrade", 2400),
    sooner("cascade to 1 dependant", "cascade-1", 20),
    sooner("cascade to 100 dependants", "cascade-100", 1.5),
    sooner("host of 256 MiB is killed", "cascade-large-kill", 1000),
    sooner("host of 256 MiB exits", "cascade-large-exit", 1000),
    Target("host dumps core: times sooner than the dump's end",
           (Key("cascade-core", "dump"), ours("cascade-core")), operator.truediv, "above", 1),
    *(share(f"unrelated {work}, against no module", f"bystander-{name}", "no-module", 1.01)
      for name, work in (("fork-exit", "fork and exit"), ("exec", "fork, exec and exit"),
                         ("kill", "fork and SIGKILL"), ("signal", "handled signals"))),
    *(growth(operation, small, things)
      for small, things in ((10000, "connections"), (1000, "providers"))
      for operation in ("connect", "upgrade", "call", "publish")),
    amount("kernel memory for a connection: bytes", "scale-connection-memory", 256),
    share("scan of a million rows, against one process", "scan-1000000", "in-process", 1.5),
    share("acquire that launches, against a start by hand", "launch", "by-hand", 1.5),
    Target("load of one manifest: among 1,000 against 100",
           tuple(ours(f"manifests-{count}") for count in (1000, 100, 0)),
           growth_per_manifest, "at most", 1.2),
    Target("call to a provider with 16,000 grants, against one",
           (ours("call-16000-grants"), ours("call-1-grants")), operator.truediv, "at most", 1.3),
)


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.4g}" if value >= 1 else f"{value:.3g}"


def judge_neighbours(figures: Figures) -> Iterator[Verdict]:
    """A verdict on each measure, beside the load that raises it most."""
    for measure in (*neighbours.OPERATIONS, neighbours.WAIT):
        ratios = [(ratio, load) for load in neighbours.loads(figures)
                  if load not in neighbours.CONTROLS
                  and (ratio := neighbours.ratio(figures, measure, load))]
        if not ratios:
            continue
        reached, load = max(ratios)
        work = measure.replace("-", ", ")
        against = "in timer ticks" if measure == neighbours.WAIT else "against quiet"
        yield Verdict(f"{work}, beside ``{load}``, {against}", number(reached),
                      f"at most {neighbours.LIMIT}",
                      "met" if reached <= neighbours.LIMIT else "missed")


def judge(figures: Figures) -> Iterator[Verdict]:
    """A verdict on each target for which any figure was measured."""
    for target in TARGETS:
        values = [figures[key].value for key in target.inputs if key in figures]
        goal = f"{target.relation} {number(target.limit)}"
        if len(values) == len(target.inputs):
            reached = target.formula(*values)
            met = RELATIONS[target.relation](reached, target.limit)
            yield Verdict(target.work, number(reached), goal, "met" if met else "missed")
        elif values:
            yield Verdict(target.work, "", goal, "not measured")
    yield from judge_neighbours(figures)
