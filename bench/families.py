"""Horn problems that scale in one direction each. All come in a safe and a buggy version."""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path


class Machine:
    """Horn clauses whose predicates all have the same variables. `x1` is the new `x`."""

    def __init__(self, integers: Sequence[str], flags: Sequence[str] = ()) -> None:
        self.variables = dict.fromkeys(integers, "Int") | dict.fromkeys(flags, "Bool")
        self.predicates: dict[str, None] = {}
        self.clauses: list[str] = []

    def start(self, target: str, **values: int | str) -> None:
        """Variables without a value start at zero, or false."""
        defaults = {name: 0 if sort == "Int" else "false" for name, sort in self.variables.items()}
        equations = [f"(= {name}1 {value})" for name, value in (defaults | values).items()]
        self._clause(equations, self._at(target, "1"))

    def rule(self, source: str, target: str, guard: str = "true", **updates: str | None) -> None:
        """A variable keeps its value unless it is updated. `None` leaves it to the guard."""
        values = {name: updates.get(name, name) for name in self.variables}
        equations = [f"(= {name}1 {value})" for name, value in values.items() if value]
        self._clause([self._at(source), guard, *equations], self._at(target, "1"))

    def error(self, source: str, guard: str) -> str:
        """Adds the last clause, and returns the whole text."""
        self._clause([self._at(source), guard], "false")
        sorts = " ".join(self.variables.values())
        declarations = [f"(declare-fun {name} ({sorts}) Bool)" for name in self.predicates]
        return "\n".join(["(set-logic HORN)", *declarations, *self.clauses, "(check-sat)\n"])

    def _at(self, predicate: str, suffix: str = "") -> str:
        self.predicates[predicate] = None
        return f"({predicate} {' '.join(name + suffix for name in self.variables)})"

    def _clause(self, body: list[str], head: str) -> None:
        bound = " ".join(f"({name} {sort}) ({name}1 {sort})" for name, sort in self.variables.items())
        self.clauses.append(f"(assert (forall ({bound}) (=> (and {' '.join(body)}) {head})))")


def count(bound: int, bug: bool) -> str:
    """One loop. The bug takes `bound` rounds."""
    machine = Machine(["i", "s"])
    machine.start("run")
    machine.rule("run", "run", f"(< i {bound})", i="(+ i 1)", s="(+ s 2)")
    return machine.error("run", f"(> s {2 * bound - bug})")


def chain(loops: int, bug: bool) -> str:
    """Loops in sequence, each of which lets `y` gain a bounded lead on `x`."""
    machine = Machine(["x", "y", "i"])
    machine.start("p0")
    lead = 0
    for place in range(loops):
        rounds, stride, here = 1000 + place, 2 + place % 3, f"p{place}"
        guard = f"(and (< i {rounds}) (<= 1 (- y1 y) {stride}))"
        machine.rule(here, here, guard, x="(+ x 1)", y=None, i="(+ i 1)")
        machine.rule(here, f"p{place + 1}", f"(>= i {rounds})", i="0")
        lead += rounds * (stride - 1)
    return machine.error(f"p{loops}", f"(> (- y x) {lead - bug})")


def diamonds(choices: int, bug: bool) -> str:
    """A choice between two loops, many times over. `y - x` stays even on every path."""
    machine = Machine(["x", "y"])
    machine.start("p0")
    for place in range(choices):
        for side, stride in (("a", 3), ("b", 5)):
            arm, step = f"{side}{place}", {"x": "(+ x 1)", "y": f"(+ y {stride + 2 * place})"}
            machine.rule(f"p{place}", arm, **step)
            machine.rule(arm, arm, **step)
            machine.rule(arm, f"p{place + 1}")
    return machine.error(f"p{choices}", f"(= (- y x) {10**9 + 1 - bug})")


def rings(lengths: Sequence[int], bug: bool) -> str:
    """A token on each ring. They first stand last together just before the period ends."""
    cells = [[f"r{length}_{place}_" for place in range(length)] for length in lengths]
    turned = {ring[place]: ring[place - 1] for ring in cells for place in range(len(ring))}
    machine = Machine([*turned, "i"])
    machine.start("run", **{ring[0]: 1 for ring in cells})
    machine.rule("run", "run", i="(+ i 1)", **turned)
    all_last = " ".join(f"(= {ring[-1]} 1)" for ring in cells)
    return machine.error("run", f"(and (< i {math.lcm(*lengths) - 1 + bug}) {all_last})")


def largest_unpayable(values: Sequence[int]) -> int:
    """The Frobenius number, from the least sum in each residue of the first coin."""
    least: dict[int, int] = {}
    sums = [0]
    while sums:
        total = heapq.heappop(sums)
        if total % values[0] not in least:
            least[total % values[0]] = total
            for value in values:
                heapq.heappush(sums, total + value)
    return max(least.values()) - values[0]


def coins(values: Sequence[int], bug: bool) -> str:
    """One loop for each coin, and the largest sum that they cannot pay."""
    machine = Machine(["x"])
    machine.start("p0")
    for place, value in enumerate(values):
        machine.rule(f"p{place}", f"p{place}", x=f"(+ x {value})")
        machine.rule(f"p{place}", f"p{place + 1}")
    return machine.error(f"p{len(values)}", f"(= x {largest_unpayable(values) + bug})")


def branching(half: int, bug: bool) -> str:
    """One loop with two paths: `y` stands still for the first half of the rounds."""
    machine = Machine(["x", "y"])
    machine.start("run", y=half)
    machine.rule("run", "run", f"(< x {half})", x="(+ x 1)")
    machine.rule("run", "run", f"(<= {half} x {2 * half - 1})", x="(+ x 1)", y="(+ y 1)")
    return machine.error("run", f"(> y {2 * half - bug})")


def nested(rounds: int, bug: bool) -> str:
    """A loop of ten rounds inside a longer one."""
    machine = Machine(["i", "j", "s"])
    machine.start("outer")
    machine.rule("outer", "inner", f"(< i {rounds})", j="0")
    machine.rule("inner", "inner", "(< j 10)", j="(+ j 1)", s="(+ s 1)")
    machine.rule("inner", "outer", "(>= j 10)", i="(+ i 1)")
    return machine.error("outer", f"(> s {10 * rounds - bug})")


FAMILIES: dict[str, Callable[[bool], str]] = {
    "count-e3": partial(count, 10**3),
    "count-e18": partial(count, 10**18),
    "count-e300": partial(count, 10**300),
    "chain-100": partial(chain, 100),
    "chain-1000": partial(chain, 1000),
    "diamonds-20": partial(diamonds, 20),
    "diamonds-200": partial(diamonds, 200),
    "rings-30": partial(rings, [2, 3, 5]),
    "rings-30030": partial(rings, [2, 3, 5, 7, 11, 13]),
    "coins-4": partial(coins, [233, 271, 359, 388]),
    "coins-9": partial(coins, [311, 347, 389, 421, 463, 502, 541, 577, 598]),
    "branching-e2": partial(branching, 10**2),
    "branching-e12": partial(branching, 10**12),
    "nested-e1": partial(nested, 10),
    "nested-e12": partial(nested, 10**12),
}


def write_all(folder: Path, families: dict[str, Callable[[bool], str]]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, family in families.items():
        for version, verdict in (("safe", "unreachable"), ("bug", "reachable")):
            text = family(version == "bug")
            (folder / f"{name}-{version}.smt2").write_text(f"; expect: {verdict}\n{text}")
