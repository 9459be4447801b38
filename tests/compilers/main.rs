//! The translator against the real compilers. A test is passed over where its compiler is missing.
//!
//! `FLATCERT_SEEDS=100..400` replaces the few seeds that each random test has.

mod constants;
mod macros;
mod programs;
mod tokens;

use std::collections::HashMap;
use std::ops::Range;

use flatcert_tests::{Ran, Sandbox, is_installed};
use flatcert_translator::Options;

#[derive(Clone, Copy)]
struct Compiler {
    target: &'static str,
    /// What the names of its programs start with.
    prefix: &'static str,
    flags: &'static str,
    /// The program that runs what it builds.
    runner: Option<&'static str>,
}

const COMPILERS: [Compiler; 5] = [
    Compiler {
        target: "x86_64-linux",
        prefix: "x86_64-linux-gnu-",
        flags: "-m64",
        runner: Some("env"),
    },
    Compiler {
        target: "arm-none-eabi",
        prefix: "arm-none-eabi-",
        flags: "-mcpu=cortex-m4 -mthumb",
        runner: Some("qemu-arm"),
    },
    Compiler {
        target: "i386-linux",
        prefix: "x86_64-linux-gnu-",
        flags: "-m32",
        runner: Some("env"),
    },
    Compiler {
        target: "riscv32",
        prefix: "riscv64-unknown-elf-",
        flags: "-march=rv32imac -mabi=ilp32",
        runner: Some("qemu-riscv32"),
    },
    Compiler {
        target: "avr",
        prefix: "avr-",
        flags: "-mmcu=atmega328p",
        runner: None,
    },
];

impl Compiler {
    fn installed() -> impl Iterator<Item = Self> {
        // The host's compiler may lack what it needs for `-m32`.
        let links = |it: &Self| {
            let sandbox = Sandbox::with("a.c", "#include <limits.h>\n");
            it.run(&sandbox, "-ffreestanding -nostdlib a.c -lgcc").code == Some(0)
        };
        (COMPILERS.into_iter()).filter(move |it| is_installed(&it.tool("gcc")) && links(it))
    }

    fn tool(&self, name: &str) -> String {
        format!("{}{name}", self.prefix)
    }

    fn run(&self, sandbox: &Sandbox, arguments: &str) -> Ran {
        let all = Vec::from_iter(self.flags.split(' ').chain(arguments.split(' ')));
        Ran::of(&mut sandbox.command(self.tool("gcc"), &all))
    }

    fn options(&self) -> Options {
        let text = format!("--target {} --interrupt none", self.target);
        text.parse().unwrap()
    }
}

fn seeds(usual: u64) -> Range<u64> {
    std::env::var("FLATCERT_SEEDS").map_or(0..usual, |text| {
        let (first, end) = text.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    })
}

/// The one file `a.c`.
fn sources(text: &str) -> HashMap<String, String> {
    HashMap::from([("a.c".into(), text.into())])
}

fn pick<'a>(random: &mut fastrand::Rng, words: &'a str) -> &'a str {
    random.choice(Vec::from_iter(words.split(';'))).unwrap()
}
