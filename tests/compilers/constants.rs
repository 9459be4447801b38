//! Types, constants and layouts: the bytes of random static objects, as each compiler lays them down.
//!
//! Each expression is also computed at run time, which is the only such comparison for AVR.

use fastrand::Rng;
use flatcert_replay::{Ending, interpret};
use flatcert_tests::{Ran, Sandbox};

use crate::{Compiler, pick, seeds, sources};

const PRELUDE: &str = "\
#include <limits.h>
#include <stddef.h>
#include <stdint.h>
enum small { SMALL = 1 }; enum negative { NEGATIVE = -1 }; enum middle { MIDDLE = 300 };
enum large { LARGE = 70000 }; enum __attribute__((packed)) tight { TIGHT = 1 };
#define TYPE(x) _Generic(x, char: 1, signed char: 2, unsigned char: 3, short: 4, unsigned short: 5, int: 6, unsigned: 7, \
    long: 8, unsigned long: 9, long long: 10, unsigned long long: 11, float: 12, double: 13, default: 0)
";

const INTEGERS: &str = "_Bool;char;signed char;unsigned char;short;unsigned short;int;unsigned;long;unsigned long;\
    long long;unsigned long long;size_t;ptrdiff_t;wchar_t;intptr_t;uintptr_t;intmax_t;int16_t;uint32_t;int64_t;\
    int_least16_t;int_fast8_t;uint_fast8_t;int_fast16_t;uint_fast32_t;int_fast64_t;\
    enum small;enum negative;enum middle;enum large;enum tight";

const LITERALS: &str = "0;1;7;-1;127;128;255;32767;32768;0x8000;65535;65536;0177777;2147483647;2147483648;0x80000000;\
    4294967295;5u;5l;5ul;5ll;0x8000000000000000;'a';'\\xff';L'a';SMALL;NEGATIVE;LARGE;CHAR_MAX;INT_MIN;\
    UINT32_C(1);INT_FAST16_MAX;UINT_FAST8_MAX;UINT16_MAX;SIZE_MAX;sizeof(void *)";

/// `V(x)` is the constant x, or a variable that holds it.
fn expression(random: &mut Rng, depth: u8) -> String {
    if depth == 0 {
        return format!("V({})", pick(random, LITERALS));
    }
    let [a, b] = [(); 2].map(|()| expression(random, depth - 1));
    match random.u8(..12) {
        0..3 => format!("({}){a}", pick(random, INTEGERS)),
        3 => format!("{}({a})", pick(random, "-;~;!;+")),
        4 => format!("({a} >> ({b} & 15))"),
        5 => format!(
            "(({}){a} << ({b} & 7))",
            pick(random, "uint8_t;uint16_t;uint32_t;uint64_t")
        ),
        6 => format!("({a} ? {b} : {})", expression(random, 0)),
        _ => format!(
            "({a} {} {b})",
            pick(random, "+;-;*;/;%;&;|;^;<;>=;==;&&;||")
        ),
    }
}

fn float_expression(random: &mut Rng) -> String {
    let literals = "0.1;0.1f;-2.5;1e-40f;3e38f;16777217;0x1.000001p0;1e10;7;-3ll;4294967295u;0.3333333333333333333";
    let [a, b] = [(); 2].map(|()| pick(random, literals));
    format!(
        "({})(V({a}) * 1.f {} V({b}))",
        pick(random, "float;double"),
        pick(random, "+;-;*;/")
    )
}

fn attribute(random: &mut Rng) -> &'static str {
    match random.u8(..12) {
        0 | 1 => "__attribute__((packed))",
        2 => "__attribute__((aligned(2)))",
        3 => "__attribute__((aligned(8)))",
        _ => "",
    }
}

/// A record's type, and an initialiser that gives each member some bits.
fn record(random: &mut Rng, depth: u8) -> (String, String) {
    let is_union = random.u8(..6) == 0;
    let (mut members, mut values) = (String::new(), Vec::new());
    for index in 0..random.u8(1..7) {
        let narrow = [
            ("_Bool", 1),
            ("char", 8),
            ("uint8_t", 8),
            ("short", 16),
            ("int", 16),
            ("uint32_t", 32),
            ("int64_t", 64),
        ];
        let (ty, bits) = random.choice(narrow).unwrap();
        let (mut value, scalar) = (random.u64(..).to_string() + "u", pick(random, INTEGERS));
        let member = match random.u8(..10) {
            0 if index > 0 => {
                let width = if random.bool() { 0 } else { random.u8(..=bits) };
                members += &format!("{ty} : {width}; ");
                continue;
            }
            0..5 => format!("{ty} m{index} : {}", random.u8(1..=bits)),
            5 => format!("{} m{index}", pick(random, "float;double")),
            6 => {
                value = format!("{{ [1] = {value} }}");
                format!("{scalar} m{index}[3]")
            }
            7 if depth > 0 => {
                let inner;
                (inner, value) = record(random, depth - 1);
                format!("{inner} m{index}")
            }
            _ => format!("{scalar} m{index}"),
        };
        members += &format!("{member} {}; ", attribute(random));
        values.push(value);
    }
    values.truncate(if is_union { 1 } else { values.len() });
    let word = if is_union { "union" } else { "struct" };
    (
        format!("{word} {} {{ {members}}}", attribute(random)),
        format!("{{ {} }}", values.join(", ")),
    )
}

/// A type with a value, all on one line.
struct Probe {
    ty: String,
    value: String,
    /// The argument of `#pragma pack`.
    pack: &'static str,
}

fn probe(random: &mut Rng) -> Probe {
    let (ty, value, pack) = match random.u8(..5) {
        0 | 1 => {
            let (ty, value) = record(random, 1);
            (ty, value, pick(random, ";;;;1;2;4"))
        }
        kind => {
            let text = match kind {
                2 if random.bool() => float_expression(random),
                _ => expression(random, 2),
            };
            let ty = format!(
                "struct __attribute__((packed)) {{ char type; __typeof__({text}) value; }}"
            );
            (ty, format!("{{ TYPE({text}), {text} }}"), "")
        }
    };
    Probe { ty, value, pack }
}

impl Probe {
    fn typedef(&self, name: &str) -> String {
        let Self { ty, pack, .. } = self;
        format!("_Pragma(\"pack({pack})\") typedef {ty} {name}; _Pragma(\"pack()\")")
    }
}

/// Each probe has this many bytes: its alignment, its size in two, and then from `START` on its own.
const SLOT: usize = 1024;
const START: usize = 16;

/// The slot of each probe, unless the compiler finds it undefined.
fn compiled(compiler: &Compiler, probes: &[Probe]) -> Vec<Option<Vec<u8>>> {
    let mut is_defined = vec![true; probes.len()];
    loop {
        let line = |(n, probe): (usize, &Probe)| match is_defined[n] {
            false => "\n".into(),
            true => format!(
                "{} struct {{ uint16_t alignment, size; char gap[{START} - 4]; t{n} value; char rest[{SLOT} - {START} - sizeof(t{n})]; }} \
                 const p{n} __attribute__((section(\".probes\"))) = {{ _Alignof(t{n}), sizeof(t{n}), {{0}}, {} }};\n",
                probe.typedef(&format!("t{n}")),
                probe.value
            ),
        };
        let lines: String = probes.iter().enumerate().map(line).collect();
        let sandbox = Sandbox::with(
            "a.c",
            format!("{PRELUDE}#define V(x) (x)\n#line 1\n{lines}"),
        );
        let ran = compiler.run(
            &sandbox,
            "-c -ffreestanding -fno-toplevel-reorder -ftrack-macro-expansion=0 a.c",
        );
        let signs = ["overflow in expression", "division by zero"];
        let faults = ran
            .stderr
            .lines()
            .filter(|line| signs.iter().any(|it| line.contains(it)));
        let numbers =
            Vec::from_iter(faults.filter_map(|it| it.split(':').nth(1)?.parse::<usize>().ok()));
        if !numbers.is_empty() {
            numbers
                .into_iter()
                .for_each(|line| is_defined[line - 1] = false);
            continue;
        }
        ran.exits(0);
        let arguments = ["-O", "binary", "-j", ".probes", "a.o", "bytes"];
        Ran::of(&mut sandbox.command(compiler.tool("objcopy"), &arguments)).exits(0);
        let bytes = sandbox.read("bytes");
        let mut slots = bytes.chunks(SLOT).map(Vec::from);
        return Vec::from_iter(
            is_defined
                .iter()
                .map(|it| it.then(|| slots.next().unwrap())),
        );
    }
}

/// A function that asserts of the probe what its slot says.
fn check(n: usize, probe: &Probe, slot: &[u8]) -> String {
    let [alignment, size] =
        [0, 2].map(|at| usize::from(slot[at]) + 256 * usize::from(slot[at + 1]));
    let bytes: String = slot[START..][..size]
        .iter()
        .map(|it| format!("\\{it:o}"))
        .collect();
    let same = |name| format!("assert(same(&{name}, \"{bytes}\", {size}));");
    let Probe { value, .. } = probe;
    let computed = match value.contains("V(") {
        true => format!(
            "t computed = {}; {}",
            value.replace("V(", "VARIABLE("),
            same("computed")
        ),
        false => String::new(),
    };
    format!(
        "void check{n}(void) {{ {} static t fixed = {value}; assert(sizeof(t) == {size} && _Alignof(t) == {alignment}); {} {computed} }}\n",
        probe.typedef("t"),
        same("fixed")
    )
}

const CHECKER: &str = "\
#define V(x) (x)
#define VARIABLE(x) ({ __typeof__(x) variable = x; variable; })
int same(const void *left, const char *right, int count) { while (count--) if (((char *)left)[count] != right[count]) return 0; return 1; }
";

#[test]
fn objects_have_the_bytes_that_each_compiler_gives_them() {
    let (mut count, mut differences) = (0, Vec::new());
    for (compiler, seed) in
        Compiler::installed().flat_map(|it| seeds(1).map(move |seed| (it, seed)))
    {
        let mut random = Rng::with_seed(seed);
        let probes = Vec::from_iter((0..60).map(|_| probe(&mut random)));
        let slots = probes.iter().zip(compiled(&compiler, &probes)).enumerate();
        let (checks, calls): (String, String) = slots
            .filter_map(|(n, (probe, slot))| {
                Some((check(n, probe, &slot?), format!("check{n}(); ")))
            })
            .unzip();
        let source = format!("{PRELUDE}{CHECKER}{checks}int main(void) {{ {calls}}}");
        let ending = interpret("a.c", &sources(&source), &compiler.options(), 10_000_000);
        let line = match &ending {
            Ok(Ending::Returned) => {
                count += checks.lines().count();
                continue;
            }
            Ok(Ending::Failed(_, line)) => *line,
            Ok(_) => 0,
            Err(errors) => errors[0].line,
        };
        let text = source.lines().nth((line as usize).wrapping_sub(1));
        differences.push(format!(
            "{}, seed {seed}: {ending:?}\n{}",
            compiler.target,
            text.unwrap_or_default()
        ));
    }
    eprintln!("{count} objects agree");
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
