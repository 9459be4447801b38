//! The built-in library, run by the interpreter: floats against the host's, and the rest against
//! programs that a compiler also runs.

use std::collections::HashMap;
use std::process::Command;

use flatcert_replay::{Ending, interpret};
use flatcert_translator::Options;

#[track_caller]
fn returns(source: &str, options: &str) {
    let sources = HashMap::from([("a.c".to_owned(), source.to_owned())]);
    let options: Options = options.parse().unwrap();
    let ending = interpret("a.c", &sources, &options, 50_000_000).unwrap();
    let line = match ending {
        Ending::Failed(_, line) => source.lines().nth(line as usize - 1),
        _ => None,
    };
    assert_eq!(ending, Ending::Returned, "{line:?}");
}

/// Bits at the edges of the format, and random ones whose exponents often lie close together.
fn samples(bits: u32, fraction: u32, random: &mut fastrand::Rng) -> u64 {
    let most = (1 << (bits - 1 - fraction)) - 1;
    let exponent = match random.u8(..8) {
        0 => random.u64(0..2),
        1 => most - random.u64(0..2),
        2 => random.u64(0..=most),
        3 => most / 2 + random.u64(0..70),
        _ => most / 2 - 3 + random.u64(0..8),
    };
    let all = (1 << fraction) - 1;
    let mantissa = match random.u8(..6) {
        0 => 0,
        1 => all,
        2 => (all << random.u32(..fraction)) & all,
        3 => 1 << random.u32(..fraction),
        _ => random.u64(..) & all,
    };
    u64::from(random.bool()) << (bits - 1) | exponent << fraction | mantissa
}

/// Each row has two operands and the host's results. A NaN is compared only as being one.
macro_rules! against_the_host {
    ($test:ident, $float:ty, $bits:ty, $fraction:expr, $c:literal, $suffix:literal) => {
        #[test]
        fn $test() {
            type Operation = fn($float, $float) -> $float;
            let operations: [(&str, Operation); 17] = [
                ("x + y", |x, y| x + y),
                ("x - y", |x, y| x - y),
                ("x * y", |x, y| x * y),
                ("x / y", |x, y| x / y),
                ("(x < y) + 2 * (x <= y) + 4 * (x == y)", |x, y| (u8::from(x < y) + 2 * u8::from(x <= y) + 4 * u8::from(x == y)).into()),
                ("(float)x", |x, _| x as f32 as $float),
                ("(double)x * y", |x, y| (x as f64 * y as f64) as $float),
                ("OF(fabs)(x) < 1e18 ? (long long)x : 0", |x, _| if x.abs() < 1e18 { x as i64 as $float } else { 0.0 }),
                ("(long long)rows[i][0] * 1ull", |x, _| x.to_bits() as u64 as $float),
                ("OF(floor)(x)", |x, _| x.floor()),
                ("OF(ceil)(x)", |x, _| x.ceil()),
                ("OF(round)(x)", |x, _| x.round()),
                ("OF(rint)(x)", |x, _| x.round_ties_even()),
                ("OF(sqrt)(x)", |x, _| x.sqrt()),
                ("OF(fmod)(x, y)", |x, y| x % y),
                ("(y = OF(frexp)(x, &power), OF(ldexp)(y, power))", |x, _| x),
                ("(y = OF(fabs)(OF(frexp)(x, &power)), y >= 0.5 && y < 1)", |x, _| u8::from(x.is_finite() && x != 0.0).into()),
            ];
            let mut random = fastrand::Rng::with_seed(1);
            let mut source = format!("#include <assert.h>\n#include <math.h>\n#define OF(name) name{}\n", $suffix);
            source += &format!("typedef union {{ {} value; __UINT{}_TYPE__ bits; }} both;\n", $c, <$bits>::BITS);
            source += &format!("static const __UINT{}_TYPE__ rows[][{}] = {{\n", <$bits>::BITS, operations.len() + 2);
            for _ in 0..400 {
                let [x, y] = [(); 2].map(|()| <$float>::from_bits(samples(<$bits>::BITS, $fraction, &mut random) as $bits));
                let row = [x, y].into_iter().chain(operations.map(|(_, operation)| operation(x, y)));
                source += &format!("{{ {} }},\n", row.map(|it| format!("{:#x}u, ", it.to_bits())).collect::<String>());
            }
            source += "};\nint main(void) { for (unsigned i = 0; i < sizeof rows / sizeof *rows; i++) { int power;\n";
            source += &format!("{} x = (both){{ .bits = rows[i][0] }}.value, y = (both){{ .bits = rows[i][1] }}.value;\n", $c);
            for (column, (text, _)) in (2..).zip(operations) {
                source += &format!(
                    "{{ both own = {{ {text} }}, host = {{ .bits = rows[i][{column}] }}; \
                     assert(own.bits == host.bits || (isnan(own.value) && isnan(host.value))); }}\n"
                );
            }
            returns(&(source + "} }\n"), "--target x86_64-linux");
        }
    };
}

against_the_host!(single_precision, f32, u32, 23, "float", "##f");
against_the_host!(double_precision, f64, u64, 52, "double", "");

/// It must pass here for several targets, and on the host where that has a compiler.
fn passes_everywhere(name: &str, targets: &[&str]) {
    let path = format!("{}/tests/programs/{name}.c", env!("CARGO_MANIFEST_DIR"));
    for target in targets {
        returns(
            &std::fs::read_to_string(&path).unwrap(),
            &format!("--target {target} --interrupt none"),
        );
    }
    let program = format!("{}/{name}", env!("CARGO_TARGET_TMPDIR"));
    if let Ok(built) = Command::new("cc")
        .args(["-w", "-o", &program, &path])
        .status()
    {
        assert!(built.success() && Command::new(program).status().unwrap().success());
    }
}

#[test]
fn strings() {
    passes_everywhere("strings", &["x86_64-linux", "arm-none-eabi", "avr"]);
}

#[test]
fn built_ins() {
    passes_everywhere("built_ins", &["x86_64-linux", "arm-none-eabi", "msp430"]);
}

#[test]
fn every_header_is_read_on_every_target() {
    let headers = "assert ctype errno float inttypes iso646 limits math pthread setjmp signal stdalign stdarg stdatomic \
        stdbool stddef stdint stdio stdlib stdnoreturn string strings sys/time sys/types time uchar unistd wchar";
    let includes: String = headers
        .split_whitespace()
        .map(|it| format!("#include <{it}.h>\n"))
        .collect();
    for target in flatcert_translator::Target::ALL {
        let main = "int main(void) { assert(FLT_MAX > 1e38f && DBL_MIN > 0 && sizeof PRIu64 > 2 && ETIMEDOUT > ERANGE); }";
        returns(
            &(includes.clone() + main),
            &format!("--target {}", target.word()),
        );
    }
}
