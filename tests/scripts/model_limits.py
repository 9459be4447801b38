#!/usr/bin/env python3
"""Gives flatcert a model or a C file past each limit, and large ordinary ones, under 2 GiB and 10 s of CPU.

Usage: model_limits.py FOLDER_WITH_FLATCERT [PART_OF_A_NAME]
Prints the time and memory of each, and exits with 1 if any ends otherwise than it should.
"""

import os
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

MEMORY_BYTES = 2 << 30
CPU_SECONDS = 10


class Case(NamedTuple):
    name: str
    model: Callable[[], str]
    # Part of the refusal.
    cause: str
    is_c: bool = False


def each(count: int, item: Callable[[int], str], separator: str = " ") -> str:
    return separator.join(map(item, range(count)))


def nested(opening: str, inside: str, closing: str, depth: int) -> str:
    return opening * depth + inside + closing * depth


# Both lack their end, so that a model within the limits is read in full and then refused.
def horn(body: str, definitions: str = "") -> str:
    clause = f"(forall ((x Int)) (=> {body} (p x)))"
    return f"(declare-fun p (Int) Bool) {definitions} (assert {clause})"


def nts(transitions: str, variables: int = 1) -> str:
    declared = each(variables, lambda n: f"x{n}", ",")
    last = "s0 -> s0 { missing() }"
    return f"nts m; main {{ {declared} : int; initial s0; {transitions} {last} }}"


HORN_IS_READ = "the file has no `(check-sat)`"
NTS_IS_READ = "there is no system `missing`"


def horn_chain(count: int) -> str:
    def link(n: int) -> str:
        step = f"(=> (and (p{n} x y) (< x {n})) (p{n + 1} (+ x 1) y))"
        declared = f"(declare-fun p{n + 1} (Int Int) Bool)"
        return f"{declared} (assert (forall ((x Int) (y Int)) {step}))"

    return "(declare-fun p0 (Int Int) Bool)" + each(count, link, "\n")


def nts_chain(count: int, variables: int) -> str:
    def link(n: int) -> str:
        x = f"x{n % variables}"
        return f"s{n} -> s{n + 1} {{ {x}' = {x} + {n} and havoc({x}) }}"

    return nts(each(count, link, "\n"), variables)


def lets(depth: int) -> str:
    return horn(nested("(let ((x (ite (> x 0) (- x 1) 5))) ", "(> x 0)", ")", depth))


def doubling_functions() -> str:
    def define(n: int) -> str:
        return f"(define-fun f{n + 1} ((x Int)) Int (f{n} (f{n} x)))"

    return horn("(> (f60 x) 0)", "(define-fun f0 ((x Int)) Int (+ x 1))" + each(60, define))


def doubling_calls(variables: int) -> str:
    declared = each(variables, lambda n: f"x{n} : int;")

    def system(n: int) -> str:
        call = f"s -> s {{ f{n + 1}() }}"
        return f"f{n} {{ initial s; {call} {call} }}"

    return f"nts m; {declared} instances f0[1]; {each(60, system)} f60 {{ initial s; }}"


def growing_sums(count: int) -> str:
    variables = each(count, lambda n: f"(v{n} Int)")
    sums = each(count, lambda n: f"(let ((x (* 1 (+ x v{n}))))")
    return horn(f"(exists ({variables}) {sums} (> x 0) {')' * count})")


def many_atoms(count: int) -> str:
    return f"(distinct x {each(count, lambda n: f'(div x {n + 1})')})"


def long_sum(count: int) -> str:
    return f"(> 0 (+{' 1' * count}))"


def distinct(count: int) -> str:
    return horn(f"(distinct {each(count, lambda n: f'(* {n} x)')})")


def two_ways(count: int) -> str:
    return "(or (p x) (p 0))" * count


def records(depth: int, selector: str = "") -> str:
    """Each has twice the leaves of the one before."""

    def declare(n: int) -> str:
        return f"(declare-datatype R{n + 1} ((r{n} (a{n}{selector} R{n}) (b{n}{selector} R{n}))))"

    return "(define-sort R0 () Int)" + each(depth, declare)


def on_records(term: str, count: int, selector: str = "") -> str:
    return horn(f"(exists ((r R9)) (and{f' {term}' * count}))", records(9, selector))


def directives(directive: str, count: int) -> str:
    return f"; flatcert-{directive}\n" * count + "(push) (check-sat)"


def recursive_calls(count: int, variables: int) -> str:
    return nts(each(count, lambda _: "s0 -> s0 { main() }"), variables).replace("missing", "main")


def doubling_instances(variables: int) -> str:
    """Each system calls both of the next level, so no two instances have the same variables."""
    declared = each(variables, lambda n: f"x{n} : int;")

    def level(n: int) -> str:
        body = f"{{ initial s; s -> s {{ f{n + 1}() }} s -> s {{ g{n + 1}() }} }}"
        return f"f{n} {body} g{n} {body}"

    last = "f60 { initial s; } g60 { initial s; }"
    return f"nts m; {declared} instances f0[1]; {each(60, level)} {last}"


def reads_of_stores(count: int, index: str) -> str:
    stores = each(count, lambda n: f"let m = m[{index}{n} := {n}];")
    reads = each(count, lambda n: f"m[{index}{n}]", "+")
    return nts(f"s -> s {{ exists m[] : int . {stores} x0 = {reads} and havoc() }}")


def words(term: str, count: int) -> str:
    return nts(f"s -> s {{ {f'let x0 = {term} + x1;' * count} x0 > 0 }}", 2)


def c_case(name: str, source: Callable[[], str], cause: str) -> Case:
    return Case(f"C, {name}", source, cause, is_c=True)


def c_main(statements: str, declarations: str = "") -> str:
    return f"{declarations}\nunsigned x; int main(void) {{ {statements} }}\n"


def doubling_macros(first: str, depth: int) -> str:
    return f"#define M0 {first}\n" + each(depth, lambda n: f"#define M{n + 1} M{n} M{n}\n", "")


def self_inclusion(depth: int, text: str) -> str:
    """Has 2 ** depth copies of the text. `a.h` is a copy of the C file."""
    twice = '#include "a.h"\n' * 2

    def level(n: int) -> str:
        return f"#elif !defined L{n}\n#define L{n}\n{twice}#undef L{n}\n"

    return f"#if 0\n{each(depth, level, '')}#else\n{text}\n#endif\n"


def doubling_structs(depth: int) -> str:
    structs = each(depth, lambda n: f"struct s{n + 1} {{ struct s{n} a, b; }};")
    return c_main("v = w;", f"struct s0 {{ char c; }}; {structs} struct s{depth} v, w;")


def many_addresses(count: int) -> str:
    objects = each(count, lambda n: f"int v{n};")
    return c_main(each(count, lambda n: f"x = x * 3 + (unsigned)&v{n};"), objects)


def many_calls(calls: int, statements: int) -> str:
    return c_main("f();" * calls, f"unsigned y; void f(void) {{ {'y = y * 3 + 1;' * statements} }}")


CASES = [
    Case("let, 10,000 deep", lambda: lets(10_000), HORN_IS_READ),
    Case("let, 100,000 deep", lambda: lets(100_000), HORN_IS_READ),
    Case("Horn, 1 MB", lambda: horn_chain(7_500), HORN_IS_READ),
    Case("Horn, 10 MB", lambda: horn_chain(75_000), HORN_IS_READ),
    Case("Horn, 40 MB", lambda: horn_chain(300_000), HORN_IS_READ),
    Case("NTS, 1 MB, 100 variables", lambda: nts_chain(18_000, 100), NTS_IS_READ),
    Case("NTS, 10 MB, 100 variables", lambda: nts_chain(180_000, 100), NTS_IS_READ),
    Case("NTS, 10,000 variables", lambda: nts_chain(100_000, 10_000), NTS_IS_READ),
    Case("NTS, stores at constants", lambda: reads_of_stores(50_000, ""), NTS_IS_READ),
    Case("bytes", lambda: " " * (65 << 20), "bytes in a model file"),
    Case("tokens, Horn", lambda: "(echo" + " a" * (17 << 20) + ")", "tokens in a model"),
    Case("tokens, NTS", lambda: nts("states s" + ",s" * (9 << 20)), "tokens in a model"),
    Case("nesting, Horn", lambda: "(" * (60 << 20), "levels of nesting"),
    Case("nesting, NTS", lambda: nts("s -> s {" + "(" * (15 << 20)), "levels of nesting"),
    Case("digits", lambda: horn(f"(> x {'9' * (60 << 20)})"), "digits in a numeral"),
    Case(
        "bits, by squaring",
        lambda: horn(f"(let ((n 2)) {nested('(let ((n (* n n))) ', '(> x n)', ')', 60)})"),
        "bits in a computed number",
    ),
    Case("variables, Horn", lambda: f"(declare-rel p ({'Int ' * 1_000_001}))", "variables in"),
    Case(
        "variables, NTS",
        lambda: nts(f"s -> s {{ exists k{',k' * 1_000_000} : int . true }}"),
        "variables in",
    ),
    Case("terms, Horn", lambda: horn(long_sum(7 << 20)), "terms in one rule"),
    Case("terms, NTS", lambda: nts(f"s -> s {{ x0 > 1{'+1' * (7 << 20)} }}"), "terms in one rule"),
    Case("inlined calls", lambda: doubling_calls(0), "inlined calls"),
    Case("cells, without havoc", lambda: nts("s -> s {}" * 100_000, 10_000), "the expanded model"),
    Case("cells, by instances", lambda: doubling_instances(1000), "the expanded model"),
    Case("width", lambda: words("unsigned<4097>(x0)", 1), "bits in a bit operation"),
    Case("cells, by shifts", lambda: words("shl<4096>(x0, x1)", 10_000), "the expanded model"),
    Case("work, by stores", lambda: reads_of_stores(10_000, "x0 + "), "steps of work"),
    Case("cells, by variables", lambda: nts("", 999_999), "the expanded model"),
    Case("cells, by sums", lambda: growing_sums(20_000), "the expanded model"),
    Case("cells, by atoms", lambda: horn(many_atoms(3000)), "the expanded model"),
    Case(
        "cells, by atoms and terms",
        lambda: horn(many_atoms(1400)) + f"(assert {long_sum(7 << 20)})",
        "the expanded model",
    ),
    Case("work, by functions", doubling_functions, "steps of work"),
    Case("work, by distinct", lambda: distinct(100_000), "steps of work"),
    Case("work, by numerals", lambda: horn(f"(< x{(' ' + '9' * 99_999) * 600})"), "steps of work"),
    Case("bits, by a power", lambda: nts("const N = 9**9**9;"), "bits in a computed number"),
    Case(
        "work, by powers",
        lambda: nts(each(9999, lambda n: f"const N{n} = 3**200000;")),
        "steps of work",
    ),
    Case(
        "cells, by a constant",
        lambda: nts(f"const N = 2**330000; s -> s {{ x0 > N{'+N' * (1 << 20)} }}"),
        "the expanded model",
    ),
    Case("cells, by recursion", lambda: recursive_calls(10_000, 10_000), "the expanded model"),
    Case("clauses", lambda: horn(f"(and {two_ways(60)})"), "clauses in one command"),
    Case(
        "work, by clauses",
        lambda: horn(f"(and {two_ways(13)} {long_sum(50_000)})"),
        "steps of work",
    ),
    Case(
        "work, by small clauses",
        lambda: horn("true") + f"(assert (forall ((x Int)) (not (and {two_ways(13)}))))" * 1000,
        "steps of work",
    ),
    Case("leaves", lambda: records(60), "values in one record"),
    Case("cells, by records", lambda: on_records("(= r r)", 1 << 20), "the expanded model"),
    Case(
        "cells, by fields",
        lambda: on_records("(exists ((s R9)) true)", 10_000, "s" * 1000),
        "the expanded model",
    ),
    Case("scopes", lambda: "(push 999999) (pop 999999)" * 1000, "steps of work"),
    Case("questions", lambda: "(push)" + "(check-sat)" * (5 << 20), "questions in a model"),
    Case(
        "cells, by questions",
        lambda: "(assert false) (check-sat)" * 100_000,
        "the expanded model",
    ),
    Case("directives", lambda: directives("assumes a", 3_000_000), "directives in a model"),
    Case(
        "names beyond ASCII",
        lambda: f"(check-sat) (echo {each(6_000_000, lambda n: f'é{n}')})",
        "names that are not ASCII",
    ),
    Case("pins", lambda: directives(f"pin {'0' * 64} a", 700_000), "pins in a model"),
    c_case("bytes", lambda: " " * (33 << 20), "bytes of source"),
    c_case("bytes, included", lambda: self_inclusion(14, f"/*{' ' * 9000}*/"), "bytes of source"),
    c_case("tokens", lambda: ";" * (30 << 20), "tokens"),
    c_case("tokens, included", lambda: self_inclusion(12, ";" * 2000), "tokens"),
    c_case("includes", lambda: '#include "empty.h"\n' * 60_000, "50000 includes"),
    c_case("nested includes", lambda: '#include "a.c"\n', "nested includes"),
    c_case("macros, long", lambda: doubling_macros("x" * 999, 40) + "M40", "produced by macros"),
    c_case("macros, short", lambda: doubling_macros(";", 40) + "M40", "over the limit"),
    c_case("macros, empty", lambda: doubling_macros("", 40) + "M40", "produced by macros"),
    c_case(
        "macros, nested",
        lambda: "#define F(x) x\n" + nested("F(", "1", ")", 1_000_000),
        "over the limit",
    ),
    c_case(
        "parameters",
        lambda: f"#define F({each(1_000_000, lambda n: f'p{n}', ',')})",
        "parameters of a macro",
    ),
    c_case("members", lambda: doubling_structs(28), "members in a struct"),
    c_case("brackets", lambda: c_main(nested("(", "x", ")", 1_000_000) + ";"), "nested or chained"),
    c_case("else if", lambda: c_main("if (x) x = 1; else " * 300_000 + ";"), "nested or chained"),
    c_case(
        "values",
        lambda: c_main("x = t[x];", "const int t[] = { [0 ... 99999999] = 1 };"),
        "values in one initialiser",
    ),
    c_case(
        "initialised bytes",
        lambda: c_main("x = t[x];", "const char t[] = { [999999999] = 1 };"),
        "initialised bytes",
    ),
    c_case("addresses", lambda: many_addresses(5000), "objects whose addresses matter"),
    c_case("operations, by calls", lambda: many_calls(400_000, 5), "over the limit"),
    c_case("operations", lambda: c_main("x /= x;" * 1_000_000), "over the limit"),
]


def restrict() -> None:
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS))


def passes(flatcert: Path, case: Case, folder: Path) -> bool:
    model = folder / ("a.c" if case.is_c else "model")
    model.write_text(case.model(), encoding="utf-8")
    if case.is_c:
        shutil.copy(model, folder / "a.h")
        (folder / "empty.h").touch()
    command: list[str | Path] = [flatcert, "model" if case.is_c else "convert", model]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, preexec_fn=restrict
    ) as process:
        assert process.stderr is not None
        message = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    code = os.waitstatus_to_exitcode(status)
    seconds, mebibytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10
    megabytes = model.stat().st_size / 1e6
    print(f"{case.name:28} {megabytes:5.1f} MB {seconds:5.2f} s {mebibytes:5} MiB", flush=True)
    is_right = code == 2 and case.cause in message
    if not is_right:
        print(f"  FAILED: expected `{case.cause}`, got exit {code}: {message.strip()[:300]}")
    return is_right


def main(arguments: list[str]) -> int:
    if len(arguments) not in (1, 2):
        sys.exit(__doc__)
    flatcert, part = Path(arguments[0]) / "flatcert", "".join(arguments[1:])
    with tempfile.TemporaryDirectory() as folder:
        chosen = [case for case in CASES if part in case.name]
        results = [passes(flatcert, case, Path(folder)) for case in chosen]
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
