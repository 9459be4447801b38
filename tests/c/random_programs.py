"""Seeded random C programs that use every operator, integer type and statement.

Each takes its inputs from the macros GIVEN_in0 and so on, computes, and then compares each result with one more.
Built with -DNATIVE it takes the inputs from its arguments, and prints the results instead.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

PRELUDE = """\
#include <assert.h>
#include <stdint.h>
#include <string.h>
#ifdef NATIVE
#include <stdio.h>
#include <stdlib.h>
/* Through variables, so that the compiler folds no overflow away. */
#define OP(a, op, b) ({ __auto_type x = +(a); __auto_type y = +(b); __auto_type z = x op y; z; })
#define NEG(a) ({ __auto_type x = +(a); __auto_type z = -x; z; })
#define INPUT(name) name = (__typeof__(name))strtoull(*++argv, 0, 10)
#define REQUIRE(holds) (void)0
#define RESULT(value, name) printf("%lld\\n", (long long)(value))
#define reach_error() (void)0
#define PARAMETERS int argc, char **argv
#else
#define OP(a, op, b) ((a) op (b))
#define NEG(a) (-(a))
#define INPUT(name) name = (__typeof__(name))GIVEN_##name
#define REQUIRE(holds) __VERIFIER_assume(holds)
#define RESULT(value, name) assert((long long)(value) == (long long)GIVEN_##name)
#define PARAMETERS void
#endif
enum mode { IDLE = -1, SLOW, FAST = 200 };
"""
T = TypeVar("T")
COMPARISONS = ["<", "<=", ">", ">=", "==", "!="]
OPERATORS = ["+", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"]


@dataclass(frozen=True)
class Integer:
    name: str
    bits: int
    is_signed: bool

    def bounds(self) -> tuple[int, int]:
        low = -(1 << (self.bits - 1)) if self.is_signed else 0
        return low, low + (1 << self.bits) - 1


@dataclass
class Program:
    text: str
    flags: list[str]
    inputs: dict[str, tuple[int, int]]
    results: list[str]


def literal(value: int) -> str:
    if value < 0:
        return f"(-{-value - 1}LL - 1)"
    return f"{value}ULL" if value >> 63 else f"{value}LL"


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.target = self.random.choice(["ilp32", "lp64"])
        self.unsigned_char = self.chance(0.3)
        self.types = [Integer("_Bool", 1, False), Integer("char", 8, not self.unsigned_char)]
        widths = {"char": 8, "short": 16, "int": 32, "long long": 64}
        if self.target == "lp64":
            widths["long"] = 64
        for name, bits in widths.items():
            self.types += [Integer(f"signed {name}", bits, True), Integer(f"unsigned {name}", bits, False)]
        self.types += [Integer("uint8_t", 8, False), Integer("int32_t", 32, True), Integer("uint32_t", 32, False)]
        # How often an operator is left free to be undefined.
        self.daring = self.random.choice([0.0, 0.0, 0.03, 0.15])
        self.readable: list[str] = []
        self.writable: list[str] = []
        self.functions: list[str] = []
        self.names = 0
        self.byte = 129

    def chance(self, probability: float) -> bool:
        return self.random.random() < probability

    def one_of(self, makers: list[Callable[[], T]]) -> T:
        return self.random.choice(makers)()

    def fresh(self, stem: str) -> str:
        self.names += 1
        return f"{stem}{self.names}"

    def type_name(self) -> str:
        return self.random.choice(self.types).name

    def constant(self) -> str:
        if self.chance(0.1):
            return self.random.choice(["'a'", "'\\377'", "'\\n'", "IDLE", "FAST", "017", "(int)sizeof(struct record)"])
        power = 1 << self.random.choice([1, 2, 3, 4, 7, 8, 15, 16, 31, 32, 62])
        value = self.random.choice([power, power - 1, self.random.randrange(power), self.random.randrange(12)])
        return self.random.choice([str(value), hex(value)]) + self.random.choice(["", "", "", "u", "LL", "ULL"])

    def index(self, length: int) -> str:
        if self.chance(0.4):
            return str(self.random.randrange(length))
        modulus = length + self.chance(self.daring)
        return f"(unsigned)({self.random.choice(self.readable)}) % {modulus}u"

    def place(self, scalars: list[str]) -> str:
        return self.one_of([
            lambda: self.random.choice(scalars),
            lambda: self.random.choice(scalars),
            lambda: f"array[{self.index(5)}]",
            lambda: f"grid[{self.index(2)}][{self.index(3)}]",
            lambda: f"records[{self.index(2)}].{self.random.choice(['low', 'trim', 'whole'])}",
            lambda: f"chosen->{self.random.choice(['low', 'trim', 'whole', 'pair[0]', 'pair[1]'])}",
            lambda: "*cursor",
        ])

    def operands(self, op: str, left: str, right: str) -> tuple[str, str]:
        """Operands on which the operator is defined, unless the generator dares."""
        if self.chance(self.daring) or op in "&|^":
            return left, right
        if op in ("<<", ">>"):
            count = self.random.choice([f"OP({right}, &, 7)", f"OP({right}, &, 31)", str(self.random.randrange(32))])
            return (f"(uint{self.random.choice([32, 64])}_t)({left})" if op == "<<" else left), count
        if op in "/%":
            divisors = ["3", "-7", "8", "10u", f"OP(OP({right}, &, 7), +, 1)", f"OP((unsigned)({right}), |, 1)",
                        f"OP(OP((short)({right}), |, 1), *, 2)"]
            return left, self.random.choice(divisors)
        casts = [("short", "short"), ("uint8_t", "signed char"), ("unsigned", "int"), ("uint64_t", "long long")]
        first, second = self.random.choice(casts)
        return f"({first})({left})", f"({second})({right})"

    def expression(self, depth: int) -> str:
        if depth == 0 or self.chance(0.15):
            if self.chance(0.05):
                return f"table[{self.index(6)}]"
            return self.constant() if self.chance(0.3) else self.place(self.readable)

        def part() -> str:
            return self.expression(depth - 1)

        if self.chance(0.55):
            op = self.random.choice(OPERATORS)
            left, right = self.operands(op, part(), part())
            return f"OP({left}, {op}, {right})"
        return self.one_of([
            lambda: f"({part()} {self.random.choice(COMPARISONS)} {part()})",
            lambda: f"({part()} {self.random.choice(['&&', '||'])} {part()})",
            lambda: f"({self.condition(depth - 1)} ? {part()} : {part()})",
            lambda: f"({self.random.choice('~!+')}({part()}))",
            lambda: f"NEG({part()})" if self.chance(self.daring) else f"NEG(({self.random.choice(['short', 'unsigned'])})({part()}))",
            lambda: f"(({self.type_name()})({part()}))",
            lambda: f"{self.random.choice(self.functions)}({part()}, {part()})" if self.functions else part(),
        ])

    def condition(self, depth: int) -> str:
        simple = f"({self.random.choice(self.readable)} {self.random.choice(COMPARISONS)} {self.expression(depth // 2)})"
        return self.random.choice([simple, simple, f"({simple} && {self.expression(depth)})", self.expression(depth)])

    def assignment(self) -> str:
        # The place is read before the value, and nothing else in the statement writes.
        target, value = self.place(self.writable), self.expression(3)
        op = self.random.choice(OPERATORS)
        if op in "&|^" or self.chance(self.daring):
            return f"{target} {op}= OP({value}, +, 0)"
        harmless = {"/": "5", "%": "-3", ">>": "2", "+": f"(uint64_t)({value})", "-": "1ULL", "*": "3ULL"}
        return f"{target} {op}= {harmless[op]}" if op in harmless and self.chance(0.4) else f"{target} = {value}"

    def block(self, depth: int, in_loop: bool) -> list[str]:
        saved = self.readable[:], self.writable[:]
        lines = [line for _ in range(self.random.randint(1, 3)) for line in self.statement(depth, in_loop)]
        self.readable, self.writable = saved
        return ["{", *("  " + line for line in lines), "}"]

    def loop(self, depth: int) -> list[str]:
        counter, limit = self.fresh("i"), f"(int)OP({self.random.choice(self.readable)}, &, 3)"
        self.readable.append(counter)
        body = self.block(depth - 1, True)
        self.readable.pop()
        label = self.fresh("again")
        return self.random.choice([
            [f"for (int {counter} = 0; {counter} < {self.random.choice([limit, '3'])}; {counter}++)", *body],
            [f"int {counter} = {limit};", f"while ({counter}-- > 0)", *body],
            [f"uint8_t {counter} = 254;", "do", *body, f"while (++{counter} != 1);"],
            [f"int {counter} = 0;", f"{label}: do", *body, "while (0);", f"if (++{counter} < 2) goto {label};"],
        ])

    def switch(self, depth: int, in_loop: bool) -> list[str]:
        lines = [f"switch (OP({self.expression(1)}, %, 5)) {{"]
        for label in self.random.sample(["case 0", "case 1", "case -1", "case 3 ... 4", "default"], 3):
            lines += [f"{label}:", *self.block(depth - 1, in_loop), *["break;"] * self.chance(0.6)]
        return [*lines, "}"]

    def statement(self, depth: int, in_loop: bool) -> list[str]:
        if depth > 0 and self.chance(0.4):
            label = self.fresh("skip")
            return self.one_of([
                lambda: [f"if ({self.condition(2)})", *self.block(depth - 1, in_loop), "else", *self.block(depth - 1, in_loop)],
                lambda: [f"if ({self.condition(1)}) goto {label};", *self.block(depth - 1, in_loop), f"{label}: ;"],
                lambda: self.loop(depth),
                lambda: self.switch(depth, in_loop),
            ])
        if self.chance(0.15):
            name = self.fresh("local")
            line = f"{self.type_name()} {name} = {self.expression(2)};"
            self.readable.append(name)
            self.writable.append(name)
            return [line]
        if self.chance(0.6):
            return [self.assignment() + ";"]
        jump = self.random.choice(["break", "continue"]) if in_loop else ""
        return [self.one_of([
            lambda: f"if ({self.condition(1)}) {jump};",
            lambda: f"{self.random.choice(self.writable)} = {self.random.choice(['small++', '--small', 'chosen->trim--'])};",
            lambda: f"(void)({self.condition(1)} {self.random.choice(['&&', '||'])} ({self.assignment()}));",
            lambda: f"{self.assignment()}, {self.assignment()};",
            lambda: f"cursor = {self.condition(1)} ? &array[{self.index(5)}] : grid[{self.index(2)}] + 1;",
            lambda: "if (cursor == array + 1 || cursor == &grid[1][1]) cursor++;",
            lambda: f"chosen = &records[{self.index(2)}];",
            lambda: f"records[{self.index(2)}] = flipped(*chosen);",
            lambda: f"swap(cursor, array + {self.index(5)});",
            lambda: f"small = count() + fold((uint8_t)({self.expression(1)}) % 4, {self.expression(1)});",
            lambda: self.random.choice(["memset(chosen, 0, sizeof *chosen);", "memcpy(array, grid[1], sizeof grid[1]);",
                                        f"memset(grid, {self.random.choice([0, self.byte])}, sizeof grid);"]),
        ])]

    def function(self) -> list[str]:
        name, saved = self.fresh("pure"), self.readable
        self.readable = saved + ["a", "b"] * 3
        lines = [f"static {self.type_name()} {name}({self.type_name()} a, {self.type_name()} b) {{",
                 f"  if ({self.condition(1)}) return {self.expression(2)};", f"  return {self.expression(1)};", "}"]
        self.readable = saved
        self.functions.append(name)
        return lines

    def input_range(self, integer: Integer) -> tuple[int, int]:
        low, high = integer.bounds()
        centre = self.random.choice([0, 0, low, high, high // 2, self.random.randint(low, high)])
        radius = self.random.choice([2, 9, 300, 1 << 20, 1 << 64, 1 << 64])
        return max(low, centre - radius), min(high, centre + radius)

    def program(self) -> Program:
        element, wide = self.type_name(), self.type_name()
        self.byte *= element != "_Bool"

        def constants(count: int) -> str:
            return ", ".join(self.constant() for _ in range(count))

        lines = [
            f"struct record {{ unsigned low : {self.random.randint(1, 32)}; signed trim : {self.random.randint(2, 16)};"
            f" {self.type_name()} pair[2]; {wide} whole; }};",
            f"static {element} array[5] = {{{constants(3)}}}, grid[2][3] = {{{constants(2)}, [1][1] = {constants(2)}}};",
            f"static const {self.type_name()} table[] = {{{constants(6)}}};",
            f"static struct record records[2] = {{{constants(4)}, 0, {{.whole = {constants(1)}}}}}, *chosen = records;",
            f"static {element} *cursor = &array[1];",
            "static uint8_t small;",
            f"static void swap({element} *p, {element} *q) {{ {element} t = *p; *p = *q; *q = t; }}",
            "static struct record flipped(struct record r) { r.pair[0] = r.pair[1]; r.low = ~r.low; return r; }",
            "static unsigned count(void) { static unsigned calls = 7; return calls++; }",
            "static unsigned fold(int n, unsigned v) { return n == 0 ? v : fold(n - 1, v * 3) + (v >> 4); }",
        ]
        inputs, start = {}, []
        for number in range(4):
            name, integer = f"in{number}", self.random.choice(self.types)
            low, high = inputs[name] = self.input_range(integer)
            lines.append(f"static {integer.name} {name};")
            start += [f"INPUT({name});", f"REQUIRE({name} >= {literal(low)} && {name} <= {literal(high)});"]
        self.writable = [f"g{number}" for number in range(4)]
        lines += [f"static {self.type_name()} {name} = {self.constant()};" for name in self.writable]
        self.readable = [*inputs, *inputs, *self.writable]
        lines += self.function() + self.function()
        watched = [*self.writable, "small", *(f"array[{at}]" for at in range(5)), "grid[0][1]", "grid[1][2]", "*cursor",
                   *(f"records[{at}].{member}" for at in range(2) for member in ["low", "trim", "whole", "pair[0]"])]
        body = [line for _ in range(8) for line in self.statement(3, False)]
        results = [f"out{number}" for number in range(len(watched))]
        end = [f"RESULT({value}, {name});" for value, name in zip(watched, results)]
        lines += ["int main(PARAMETERS) {", *start, *body, *end, "reach_error();", "}"]
        flags = ["--target", self.target, *["--unsigned-char"] * self.unsigned_char]
        return Program(PRELUDE + "\n".join(lines) + "\n", flags, inputs, results)
