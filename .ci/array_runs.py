"""Seeded runs whose arrays are random λs. Each cell that a run reads is computed here, index by index."""

import random
import subprocess
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mutants import start_of_table

MODEL = """nts cells;
main {
  x, i : int; p[], q[] : int; b : bool;
  initial a; error e;
  a -> a { havoc(p) }
  a -> a { havoc(q) }
  a -> a { x' = p[i'] and havoc(x, i) }
  a -> a { (b' <-> p = q) and havoc(b) }
}
"""
START, SET_P, SET_Q, READ, COMPARE = range(5)
P, Q = 2, 3
OLD, BOUND = 0, 5
INT, BOOL, ARRAY = range(3)
VARIABLE, ATOM, AND, ITE, DIV, APPLY = range(6)
TABLE, LAMBDA, READ_CELL, _, _, BIT_AND, PRODUCT, QUOTIENT = range(8)
# Outside this range, none of the arrays changes its value.
INDICES = range(-120, 120)

Cells = Callable[[int], int]


def nat(value: int) -> bytes:
    if value <= 250:
        return bytes([value])
    return b"\xfb" + value.to_bytes(2, "little") if value < 2**16 else b"\xfc" + value.to_bytes(4, "little")


def items(encoded: Sequence[bytes]) -> bytes:
    return nat(len(encoded)) + b"".join(encoded)


def number(value: int) -> bytes:
    digits = [abs(value) >> shift & 0xFFFFFFFF for shift in range(0, value.bit_length(), 32)]
    return bytes([(value > 0) + 255 * (value < 0)]) + items([nat(digit) for digit in digits])


def integer(value: int) -> bytes:
    return nat(INT) + number(value) + items([])


def step(rule: int, *state: bytes) -> bytes:
    return b"\0\0" + nat(rule) + items([]) + items(state)


def quotient(dividend: int, divisor: int) -> int:
    return (dividend - dividend % abs(divisor)) // divisor if divisor else 0


@dataclass
class Part:
    """An entry of the table, and its value at each j. For an array, that is its cell j."""

    entry: int
    at: Cells


@dataclass
class Term:
    summands: list[tuple[Part, int]]
    constant: int

    def at(self, j: int) -> int:
        return self.constant + sum(factor * part.at(j) for part, factor in self.summands)

    def encoded(self) -> bytes:
        return items([nat(part.entry) + number(factor) for part, factor in self.summands]) + number(self.constant)


class Run:
    def __init__(self, chance: random.Random) -> None:
        self.chance = chance
        self.table: list[bytes] = []
        self.j = self.add(bytes([VARIABLE, BOUND, 0, INT]), lambda j: j)
        self.arrays = {index: self.add(bytes([VARIABLE, OLD, index, ARRAY]), lambda _: 0) for index in (P, Q)}

    def add(self, entry: bytes, at: Cells) -> Part:
        self.table.append(entry)
        return Part(len(self.table) - 1, cache(at))

    def apply(self, operator: bytes, operands: list[Part | Term], at: Cells) -> Part:
        encoded = [nat(INT) + it.encoded() if isinstance(it, Term) else nat(ARRAY) + nat(it.entry) for it in operands]
        return self.add(nat(APPLY) + operator + items(encoded), at)

    def small(self) -> int:
        return self.chance.randint(-4, 4)

    def constants(self) -> Part:
        entries = [self.small() for _ in range(self.chance.randint(0, 8))]
        operator = nat(TABLE) + items([number(entry) for entry in entries])
        return self.apply(operator, [], lambda j: entries[j] if 0 <= j < len(entries) else 0)

    def term(self, depth: int) -> Term:
        return Term([(self.node(depth), self.chance.choice([1, 1, -1, 2]))], self.chance.choice([0, self.small()]))

    def condition(self, depth: int) -> Part:
        """Its `entry` is a literal."""
        if depth and self.chance.random() < 0.4:
            left, right = self.condition(depth - 1), self.condition(depth - 1)
            node = self.add(nat(AND) + items([nat(left.entry), nat(right.entry)]), lambda j: left.at(j) and right.at(j))
        else:
            term = Term([(self.j, self.chance.choice([1, -1, 2, -3]))], self.small())
            if self.chance.random() < 0.3:
                remainder = self.bit_and(self.term(0), self.term(0))
                term.summands[self.chance.randint(0, 1) :] = [(remainder, self.chance.choice([1, -1]))]
            node = self.add(nat(ATOM) + term.encoded(), lambda j: term.at(j) <= 0)
        is_negated = self.chance.random() < 0.3
        return Part(2 * node.entry + is_negated, lambda j: node.at(j) != is_negated)

    def bit_and(self, left: Term, right: Term) -> Part:
        return self.apply(nat(BIT_AND) + nat(3), [left, right], lambda j: left.at(j) & right.at(j) & 7)

    def read(self, index: Term) -> Part:
        array = self.chance.choice([*self.arrays.values(), self.constants()])
        return self.apply(nat(READ_CELL), [array, index], lambda j: array.at(index.at(j)))

    def node(self, depth: int) -> Part:
        if depth == 0:
            return self.read(Term([(self.j, 1)], self.chance.choice([0, self.small()])))
        left, right = self.term(depth - 1), self.term(self.chance.randrange(depth))
        match self.chance.randrange(9):
            case 0:
                return self.read(left)
            case 1:
                return self.bit_and(left, right)
            case 2:
                return self.apply(nat(QUOTIENT), [left, right], lambda j: quotient(left.at(j), right.at(j)))
            case 3:
                return self.add(nat(DIV) + left.encoded() + number(-2), lambda j: quotient(left.at(j), -2))
            case 4:
                a, b = self.node(0), self.node(0)
                return self.apply(nat(PRODUCT), [Term([(a, 1)], 0), Term([(b, 1)], 0)], lambda j: a.at(j) * b.at(j))
        condition, then = self.condition(2), self.chance.choice([left, Term([], self.small())])
        entry = nat(ITE) + nat(condition.entry) + then.encoded() + right.encoded()
        return self.add(entry, lambda j: then.at(j) if condition.at(j) else right.at(j))

    def array(self) -> Part:
        """A copy of a variable, which may be the same function in another form, or any λ."""
        if self.chance.random() < 0.2:
            return self.chance.choice(list(self.arrays.values()))
        body = self.term(self.chance.randint(0, 3))
        return self.apply(nat(LAMBDA), [body], body.at)

    def steps(self) -> list[bytes]:
        first = [self.constants(), self.constants()]
        steps = [step(START, integer(0), integer(0), *(nat(ARRAY) + nat(it.entry) for it in first), bytes([BOOL, 0]))]
        self.arrays = {index: Part(self.arrays[index].entry, it.at) for index, it in zip((P, Q), first)}
        for _ in range(8):
            rule, variable = self.chance.choice([(SET_P, P), (SET_Q, Q)])
            array = self.array()
            self.arrays[variable] = Part(self.arrays[variable].entry, array.at)
            steps.append(step(rule, nat(ARRAY) + nat(array.entry)))
            p, q = self.arrays[P].at, self.arrays[Q].at
            steps += [step(READ, integer(p(i)), integer(i)) for i in range(-16, 16)]
            steps.append(step(COMPARE, bytes([BOOL, all(p(i) == q(i) for i in INDICES)])))
        return steps


def write_array_runs(count: int, seed: int, folder: Path, producer: Path) -> list[Path]:
    """Every one of these certificates is valid."""
    model = folder / "cells.nts"
    model.write_text(MODEL)
    subprocess.run([producer, "prove", model], check=True, capture_output=True)
    proved = Path(f"{model}.cert").read_bytes()
    chance = random.Random(seed)
    paths = [folder / f"cells-{index}.cert" for index in range(count)]
    for path in paths:
        run = Run(chance)
        fact = b"\0" + items(run.steps())
        # No proof, the question of reachability, no loops and no invariants; one fact; no claims.
        path.write_bytes(proved[: start_of_table(proved)] + items(run.table) + bytes(4) + items([fact]) + items([]))
    return paths
