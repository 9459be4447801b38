//! What a compiler's flags mean for a proof. A flag that is not listed here is refused.

use std::collections::BTreeSet;
use std::path::Path;

use flatcert_translator::{Setting, Target};

use super::database::{Entry, relative};
use super::processor::{Processor, is_processor_flag};

/// These change nothing that a program can observe, or only make it fail less often.
/// `*` stands for any ending.
const HARMLESS: &str = "-c -S -g* -W* -w -pedantic* -pipe -v -MD -MMD -MP -MF* -MT* -MQ* -o* -L* -l* -T* -u* \
    -specs=* --specs=* -static -nostdlib -nostartfiles -nodefaultlibs -save-temps* --param=* \
    -std=c99 -std=c11 -std=c17 -std=c18 -std=c2x -std=c23 -std=gnu99 -std=gnu11 -std=gnu17 -std=gnu18 \
    -std=gnu2x -std=gnu23 -ffunction-sections -fdata-sections -fstack-usage -fcallgraph-info* \
    -fcyclomatic-complexity -fdiagnostics-* -fno-diagnostics-* -fcolor-diagnostics -fmessage-length=* \
    -fmax-errors=* -fdebug-prefix-map=* -fdump-* -fverbose-asm -fanalyzer -flto* -fno-lto -ffat-lto-objects \
    -fno-fat-lto-objects -fcommon -fno-common -fbuiltin -fno-builtin* -fexceptions -fno-exceptions \
    -funwind-tables -fno-unwind-tables -fasynchronous-unwind-tables -fno-asynchronous-unwind-tables \
    -fomit-frame-pointer -fno-omit-frame-pointer -finline* -fno-inline* -funroll-loops -fno-unroll-loops \
    -fno-jump-tables -fno-tree-* -fno-move-loop-invariants -fno-split-wide-types -fno-defer-pop \
    -fno-reorder-functions -fno-optimize-sibling-calls -fstack-protector* -fno-stack-protector \
    -fvisibility=* -fPIC -fpic -fPIE -fpie -fno-pic -fno-pie -fno-PIE -fwrapv -fno-strict-overflow \
    -fno-delete-null-pointer-checks -fstrict-volatile-bitfields -fsigned-bitfields -ffp-contract=off \
    -fno-math-errno -ffreestanding -fno-ident -mthumb -mthumb-interwork -mlittle-endian -mlong-calls \
    -mtune=* -mrelax -mno-relax -mcall-prologues -mcmodel=medlow -mcmodel=medany -msave-restore \
    -mno-save-restore -msmall-data-limit=* -mstrict-align -mno-unaligned-access -munaligned-access \
    -mabi=aapcs -mabi=ilp32 -mabi=ilp32f -mabi=ilp32d -march=rv32* -m32 -m64 -msse -msse2 \
    -mfpmath=sse";

/// These look harmless above, but pass further flags on.
const PASSING_ON: &str = "-Wp,* -undef";
/// Harmless, and followed by a word of their own.
const HARMLESS_WITH_WORD: &str =
    "-o -MF -MT -MQ -L -l -T -u --param -Xlinker -Xassembler --specs -specs";
/// Programs that only start the compiler.
const LAUNCHERS: &str = "ccache sccache distcc icecc";

fn matches(patterns: &str, word: &str) -> bool {
    let fits = |pattern: &str| {
        pattern
            .strip_suffix('*')
            .map_or(word == pattern, |it| word.starts_with(it))
    };
    patterns.split_whitespace().any(fits)
}

/// What one unit is compiled with. Paths start from the project's folder.
#[derive(Default, PartialEq)]
pub struct Flags {
    /// `None` if the compiler is not known.
    pub target: Option<Target>,
    pub compiler: String,
    /// flatcert's options that hold for a whole program.
    pub options: BTreeSet<&'static str>,
    pub includes: Vec<String>,
    pub forced_includes: Vec<String>,
    /// `-D` and `-U`, at most one for each macro.
    pub macros: Vec<Setting>,
    /// Folders of the toolchain's own headers, for which the built-in ones stand in.
    pub system_folders: Vec<String>,
    pub unknown: Vec<String>,
}

impl Flags {
    pub fn of(entry: &Entry, root: &Path) -> Self {
        let program = |word: &str| {
            let name = word
                .rsplit(['/', '\\'])
                .next()
                .unwrap_or(word)
                .to_lowercase();
            name.trim_end_matches(".exe").to_owned()
        };
        let mut words = entry
            .words
            .iter()
            .skip_while(|it| matches(LAUNCHERS, &program(it)));
        let mut flags = Self {
            compiler: words.next().map(|it| program(it)).unwrap_or_default(),
            ..Self::default()
        };
        flags.target = target_of(&flags.compiler, &entry.words);
        let (mut processor, mut system, mut level) = (Processor::default(), Vec::new(), "0");
        let path = |path: &str| from_root(root, &entry.locate(path));
        while let Some(word) = words.next() {
            let valued = ["-isystem", "-include", "-I", "-D", "-U", "-x"];
            let Some(flag) = valued.into_iter().find(|it| word.starts_with(it)) else {
                match word.as_str() {
                    _ if matches(HARMLESS_WITH_WORD, word) => _ = words.next(),
                    _ if !word.starts_with('-') && entry.locate(word) == entry.file => {}
                    _ if matches("-O -O0 -O1 -O2 -O3 -Os -Og -Oz", word) => level = &word[2..],
                    _ if is_processor_flag(word) => processor.set(word),
                    _ => flags.switch(word),
                }
                continue;
            };
            let joined = Some(&word[flag.len()..]).filter(|it| !it.is_empty());
            match (flag, joined.or_else(|| words.next().map(String::as_str))) {
                ("-x", Some("c")) => {}
                ("-x", _) | (_, None) | ("-I", Some("-")) => flags.unknown.push(word.clone()),
                ("-I", Some(folder)) => flags.includes.push(path(folder)),
                ("-isystem", Some(folder)) => system.push(path(folder)),
                ("-include", Some(file)) => flags.forced_includes.push(path(file)),
                (_, Some(name)) => flags.set_macro(Setting::new(flag, Some(name))),
            }
        }
        if rounds_as_written(flags.target, &entry.words) {
            flags.options.insert("--strict-floats");
        }
        // GCC searches these after the folders of `-I`.
        let (foreign, own): (Vec<_>, Vec<_>) =
            system.into_iter().partition(|it| it.starts_with("../"));
        flags.includes.extend(own);
        flags.system_folders = foreign;
        let mut seen = BTreeSet::new();
        flags.includes.retain(|it| seen.insert(it.clone()));

        let given = std::mem::take(&mut flags.macros);
        let optimising = [
            ("__OPTIMIZE__", level != "0"),
            ("__OPTIMIZE_SIZE__", matches("s z", level)),
        ];
        let optimising = optimising
            .map(|(name, is_on)| Setting::new(if is_on { "-D" } else { "-U" }, Some(name)));
        for setting in processor
            .macros()
            .into_iter()
            .chain(optimising)
            .chain(given)
        {
            flags.set_macro(setting);
        }
        flags
    }

    fn set_macro(&mut self, setting: Setting) {
        self.macros.retain(|it| it.subject() != setting.subject());
        self.macros.push(setting);
    }

    fn switch(&mut self, word: &str) {
        let (option, opposite) = match word {
            "-funsigned-char" | "-fno-signed-char" => (Some("--unsigned-char"), "--signed-char"),
            "-fsigned-char" | "-fno-unsigned-char" => (Some("--signed-char"), "--unsigned-char"),
            "-fshort-enums" => (Some("--short-enums"), "--no-short-enums"),
            "-fno-short-enums" => (Some("--no-short-enums"), "--short-enums"),
            "-fno-strict-aliasing" => (Some("--no-strict-aliasing"), ""),
            "-fstrict-aliasing" => (None, "--no-strict-aliasing"),
            _ if matches(HARMLESS, word) && !matches(PASSING_ON, word) => return,
            _ => return self.unknown.push(word.into()),
        };
        self.options.remove(opposite);
        self.options.extend(option);
    }
}

/// Whether the flags keep GCC from rounding floats otherwise, where it would by default.
fn rounds_as_written(target: Option<Target>, words: &[String]) -> bool {
    let last = |start: &str| words.iter().rev().find_map(|it| it.strip_prefix(start));
    let is_iso = last("-std=").is_some_and(|it| it.starts_with('c'));
    let never_fuses = is_iso || last("-ffp-contract=") == Some("off");
    let has_no_unit = |extensions: &str| !extensions.contains(['f', 'g']);
    match target {
        Some(Target::I386Linux) => last("-mfpmath=") == Some("sse") && last("-msse") == Some("2"),
        Some(Target::Riscv32) => {
            let letters = last("-march=rv32").and_then(|it| it.split('_').next());
            never_fuses || letters.is_some_and(has_no_unit)
        }
        Some(Target::ArmNoneEabi) => {
            never_fuses && last("-mfloat-abi=").is_some_and(|it| it != "soft")
        }
        _ => false,
    }
}

/// A path as the project file has it.
pub fn from_root(root: &Path, path: &Path) -> String {
    let way = relative(root, path);
    let steps = Vec::from_iter(way.iter().map(|step| step.to_string_lossy()));
    if steps.is_empty() {
        ".".into()
    } else {
        steps.join("/")
    }
}

/// By the name of a GCC, which may end in its version.
fn target_of(compiler: &str, words: &[String]) -> Option<Target> {
    let has = |pattern| words.iter().any(|word| matches(pattern, word));
    let name = compiler.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.' || c == '-');
    let is_native = cfg!(all(target_os = "linux", target_arch = "x86_64"));
    match name.strip_suffix("gcc").or(name.strip_suffix("cc"))? {
        "arm-none-eabi-" => Some(Target::ArmNoneEabi),
        "avr-" => Some(Target::Avr),
        "msp430-" | "msp430-elf-" => Some(Target::Msp430),
        prefix
            if prefix.starts_with("riscv32-")
                || (prefix.starts_with("riscv") && has("-march=rv32*")) =>
        {
            Some(Target::Riscv32)
        }
        "i686-linux-gnu-" => Some(Target::I386Linux),
        prefix if prefix == "x86_64-linux-gnu-" || (prefix.is_empty() && is_native) => {
            Some(if has("-m32") {
                Target::I386Linux
            } else {
                Target::X86_64Linux
            })
        }
        _ => None,
    }
}
