//! Each target against its compiler: the values of constants, and which macros are defined.

use flatcert_tests::{Ran, Sandbox};

use super::is_installed;

const HEADERS: &str = "#include <limits.h>\n#include <stddef.h>\n#include <stdint.h>\n";

const TYPES: &str = "
enum small { SMALL = 1 }; enum negative { NEGATIVE = -1 }; enum middle { MIDDLE = 300 };
enum large { LARGE = 70000 }; enum __attribute__((packed)) tight { TIGHT = 1 };
struct mixed { char a; short b; char c; long d; char e; long long f; void *g; enum small h; };
struct bits { unsigned char a : 5, b : 5, c : 5; unsigned d : 12, e : 12; };
struct broken { char a; unsigned char b : 3, : 0, c : 3; int d : 2; };
";

const INTEGERS: &str = "char,short,int,long,long long,size_t,ptrdiff_t,wchar_t,intptr_t,uintptr_t,intmax_t,\
    int16_t,uint32_t,int64_t,int_least16_t,int_fast8_t,uint_fast8_t,int_fast16_t,uint_fast32_t,int_fast64_t,\
    enum small,enum negative,enum middle,enum large,enum tight";

const OTHERS: &str = "sizeof(void *);sizeof(struct mixed);_Alignof(struct mixed);sizeof(struct bits);\
    sizeof(struct broken);offsetof(struct mixed, d);offsetof(struct mixed, f);offsetof(struct mixed, h);\
    '\\xff' < 0;CHAR_MAX;sizeof(UINT32_C(1));sizeof(INT_FAST16_MAX);UINT_FAST8_MAX > 255;UINT16_MAX > -1";

fn probes() -> Vec<String> {
    let of_integer = |name| {
        [
            format!("sizeof({name})"),
            format!("_Alignof({name})"),
            format!("({name})-1 < 0"),
        ]
    };
    let of_integers = INTEGERS.split(',').flat_map(of_integer);
    of_integers
        .chain(OTHERS.split(';').map(String::from))
        .collect()
}

struct Compiler {
    sandbox: Sandbox,
    target: &'static str,
    command: Vec<&'static str>,
}

impl Compiler {
    fn run(&self, source: &str, flags: &[&str]) -> String {
        self.sandbox.write("real.c", source);
        let arguments = [
            &self.command[1..],
            flags,
            &["-ffreestanding", "-o", "-", "real.c"],
        ]
        .concat();
        Ran::of(&mut self.sandbox.command(self.command[0], &arguments))
            .exits(0)
            .stdout
    }

    fn translate(&self, source: &str) -> Ran {
        self.sandbox.write("a.c", source);
        self.sandbox
            .flatcert(&["model", "a.c", "--target", self.target])
    }

    /// The size of an array shows the probe's value in the assembly.
    fn agrees_on_constants(&self) {
        let probes = probes();
        let arrays = probes
            .iter()
            .enumerate()
            .map(|(n, it)| format!("char probe{n}[1 + ({it})] = {{1}};\n"));
        let assembly = self.run(
            &format!("{HEADERS}{TYPES}{}", arrays.collect::<String>()),
            &["-S"],
        );
        let mut source = format!("{HEADERS}{TYPES}int main(void) {{\n");
        for (number, probe) in probes.iter().enumerate() {
            let size = assembly
                .lines()
                .find_map(|line| line.strip_prefix(&format!("\t.size\tprobe{number}, ")));
            // Unlike a static assertion, this is also refused if it cannot be evaluated.
            source += &format!(
                "{{ char guard[1 + ({probe}) == {} ? 1 : -1]; }}\n",
                size.unwrap()
            );
        }
        let ran = self.translate(&(source.clone() + "}"));
        assert_eq!(ran.code, Some(0), "{}\n{source}", ran.stderr);
    }

    /// A macro of the compiler has the same number here, or a test of it is refused.
    fn agrees_on_macros(&self) {
        for line in self.run("", &["-dM", "-E", "-O2"]).lines() {
            let mut words = line.splitn(3, ' ').skip(1);
            let (name, value) = (words.next().unwrap(), words.next().unwrap_or_default());
            let name = name.split('(').next().unwrap();
            // Floating and fixed point are refused, and no program tests the guard of a hidden header.
            if [
                "FRACT", "ACCUM", "_FBIT", "_IBIT", "__FLT", "__DEC", "PREDEF_H",
            ]
            .iter()
            .any(|it| name.contains(it))
            {
                continue;
            }
            let is_own_choice = ["__GNUC", "__STDC_"].iter().any(|it| name.starts_with(it));
            let is_number = value.starts_with(|c: char| c.is_ascii_digit()) && !value.contains('.');
            let differs = if is_number && !is_own_choice {
                format!(" || {name} != {value}")
            } else {
                String::new()
            };
            let ran = self.translate(&format!(
                "#if !defined {name}{differs}\n#error\n#endif\nint main(void) {{}}"
            ));
            assert!(!ran.stderr.contains("#error"), "{line}");
        }
    }
}

fn compare(target: &'static str, command: &'static str) {
    let command: Vec<_> = command.split(' ').collect();
    if is_installed(command[0]) {
        let compiler = Compiler {
            sandbox: Sandbox::default(),
            target,
            command,
        };
        compiler.agrees_on_constants();
        compiler.agrees_on_macros();
    }
}

#[test]
fn arm() {
    compare("arm-none-eabi", "arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb");
}

#[test]
fn riscv() {
    compare(
        "riscv32",
        "riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32",
    );
}

#[test]
fn i386() {
    compare("i386-linux", "x86_64-linux-gnu-gcc -m32");
}

#[test]
fn x86_64() {
    compare("x86_64-linux", "x86_64-linux-gnu-gcc");
}

#[test]
fn avr() {
    compare("avr", "avr-gcc -mmcu=atmega328p");
}
