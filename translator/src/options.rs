//! What a translation depends on besides its sources, and how the model records it.

use std::collections::BTreeSet;
use std::fmt::{self, Write};
use std::str::FromStr;

use crate::Target;

/// One way for a run to fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Check {
    Assert,
    Overflow,
    Division,
    Shift,
    Index,
    Uninitialised,
    Halt,
    Stack,
    UnsignedWrap,
    Conversion,
}

impl Check {
    pub const ALL: [Self; 8] = [
        Self::Assert,
        Self::Overflow,
        Self::Division,
        Self::Shift,
        Self::Index,
        Self::Uninitialised,
        Self::Halt,
        Self::Stack,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Self::Assert => "assert",
            Self::Overflow => "overflow",
            Self::Division => "division",
            Self::Shift => "shift",
            Self::Index => "index",
            Self::Uninitialised => "uninitialised",
            Self::Halt => "halt",
            Self::Stack => "stack",
            Self::UnsignedWrap => "unsigned-wrap",
            Self::Conversion => "conversion",
        }
    }

    /// What a verdict rests on while this check is off.
    pub(crate) fn assumption(self) -> &'static str {
        match self {
            Self::Assert => "no assertion fails",
            Self::Overflow => "no signed arithmetic overflows",
            Self::Division => "no divisor is zero",
            Self::Shift => "no shift has a count out of range, or moves a negative value left",
            Self::Index => "every index and pointer is within its object",
            Self::Uninitialised => "an uninitialised local holds any value of its type",
            Self::Halt => "a run that aborts, exits or spins has not failed",
            Self::Stack => "the stack never overflows",
            Self::UnsignedWrap | Self::Conversion => "a value that does not fit wraps",
        }
    }
}

/// The checks that are on, written as a comma-separated list, `all` or `none`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checks(BTreeSet<Check>);

impl Checks {
    pub fn contains(&self, check: Check) -> bool {
        self.0.contains(&check)
    }
}

impl Default for Checks {
    fn default() -> Self {
        Self(Check::ALL.into())
    }
}

impl FromStr for Checks {
    type Err = String;

    fn from_str(list: &str) -> Result<Self, String> {
        let check = |word: &str| {
            let spelled = word.trim().replace("ized", "ised");
            let found = Check::ALL.into_iter().find(|it| it.word() == spelled);
            let all = Check::ALL.map(Check::word).join(", ");
            found.ok_or_else(|| format!("`{word}` is no check: choose from {all}, or say none"))
        };
        match list {
            "all" => Ok(Self::default()),
            "none" => Ok(Self(BTreeSet::new())),
            _ => (list.split(',').map(check).collect::<Result<_, _>>()).map(Self),
        }
    }
}

impl fmt::Display for Checks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let words: Vec<_> = self.0.iter().map(|check| check.word()).collect();
        match words.len() {
            0 => f.write_str("none"),
            count if count == Check::ALL.len() => f.write_str("all"),
            _ => f.write_str(&words.join(",")),
        }
    }
}

/// What the user has said of interrupts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Interrupts {
    /// A `volatile` variable gives any value. Signs of interrupts in the sources are a finding.
    #[default]
    Unstated,
    /// `--interrupt none`: there are none, so a `volatile` variable holds what was written.
    None,
    /// `--ignore-handlers`: handlers are assumed to change only what is `volatile`.
    Ignored,
}

/// Prints as the model records it, and parses from that.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    pub entry: String,
    /// Calls an entry other than `main` once, and not again and again.
    pub once: bool,
    /// Without one, code is refused where the 32-bit targets differ.
    pub target: Option<Target>,
    /// Overrides the target's sign of plain `char`.
    pub unsigned_char: Option<bool>,
    /// Overrides the target's width of enums.
    pub short_enums: Option<bool>,
    /// Whether the compiler may assume that objects are accessed only by their own types.
    pub strict_aliasing: bool,
    pub interrupts: Interrupts,
    pub checks: Checks,
    /// Overrides the target's bytes of stack for recursion and arrays of variable length.
    pub stack: Option<u32>,
    /// Folders to search for headers, relative to the folder of the main file.
    pub includes: Vec<String>,
    /// Macros, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Functions without a body that return any value, and overwrite what their pointers reach.
    pub stubs: Vec<String>,
    /// Ends a run where the model would have to guess an element of a long array.
    pub exact_arrays: bool,
    /// Further units of the program, and further units of the harness.
    pub linked: Vec<String>,
    pub harnesses: Vec<String>,
    /// Linked functions whose definitions are dropped.
    pub removed_bodies: Vec<String>,
    /// Reads CBMC's built-ins, and follows its conventions.
    pub cbmc: bool,
    /// Assumes that assembly which is not known changes only its outputs.
    pub opaque_assembly: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            entry: "main".into(),
            once: false,
            target: None,
            unsigned_char: None,
            short_enums: None,
            strict_aliasing: true,
            interrupts: Interrupts::default(),
            checks: Checks::default(),
            stack: None,
            includes: Vec::new(),
            defines: Vec::new(),
            stubs: Vec::new(),
            exact_arrays: false,
            linked: Vec::new(),
            harnesses: Vec::new(),
            removed_bodies: Vec::new(),
            cbmc: false,
            opaque_assembly: false,
        }
    }
}

impl Options {
    /// Applies words such as `--target avr -DFANS=2`. A list grows, and any other value is replaced.
    pub fn apply(&mut self, words: impl IntoIterator<Item = String>) -> Result<(), String> {
        let mut words = words.into_iter();
        while let Some(word) = words.next() {
            let (flag, mut joined) = split_flag(&word);
            let mut value = || {
                let value = joined.take().map(String::from).or_else(|| words.next());
                value.ok_or_else(|| format!("`{flag}` lacks its value"))
            };
            match flag {
                "--entry" => self.entry = value()?,
                "--once" => self.once = true,
                "--target" => self.target = Some(value()?.parse()?),
                "--unsigned-char" => self.unsigned_char = Some(true),
                "--signed-char" => self.unsigned_char = Some(false),
                "--short-enums" => self.short_enums = Some(true),
                "--no-short-enums" => self.short_enums = Some(false),
                "--no-strict-aliasing" => self.strict_aliasing = false,
                "--interrupt" if value()? == "none" => self.interrupts = Interrupts::None,
                "--interrupt" => return Err("`--interrupt` takes only `none`".into()),
                "--ignore-handlers" => self.interrupts = Interrupts::Ignored,
                "--checks" => self.checks = value()?.parse()?,
                "--stack" => {
                    let bytes = value()?.parse();
                    self.stack = Some(bytes.map_err(|_| "`--stack` takes a number of bytes")?);
                }
                "--exact-arrays" => self.exact_arrays = true,
                "--link" => self.linked.push(value()?),
                "--harness" => self.harnesses.push(value()?),
                "--remove-body" => self.removed_bodies.push(value()?),
                "--cbmc" => (self.cbmc, self.strict_aliasing) = (true, false),
                "--opaque-assembly" => self.opaque_assembly = true,
                "-I" => self.includes.push(value()?),
                "-D" => self.defines.push(value()?),
                "--stub" => self.stubs.extend(value()?.split(',').map(String::from)),
                _ => return Err(format!("`{flag}` is no option of the translator")),
            }
            if joined.is_some() {
                return Err(format!("`{flag}` takes no value"));
            }
        }
        Ok(())
    }

    /// The words that make these options of the default ones: each flag, with its value if it has one.
    pub fn words(&self) -> Vec<(&'static str, Option<String>)> {
        let valued = [
            ("--entry", Some(self.entry.clone())),
            ("--target", self.target.map(|it| it.word().into())),
            ("--checks", Some(self.checks.to_string())),
            ("--stack", self.stack.map(|bytes| bytes.to_string())),
            (
                "--interrupt",
                (self.interrupts == Interrupts::None).then(|| "none".into()),
            ),
        ];
        let switches = [
            ("--once", self.once),
            ("--unsigned-char", self.unsigned_char == Some(true)),
            ("--signed-char", self.unsigned_char == Some(false)),
            ("--short-enums", self.short_enums == Some(true)),
            ("--no-short-enums", self.short_enums == Some(false)),
            ("--no-strict-aliasing", !self.strict_aliasing),
            ("--ignore-handlers", self.interrupts == Interrupts::Ignored),
            ("--exact-arrays", self.exact_arrays),
        ];
        let lists = [
            ("-I", &self.includes),
            ("-D", &self.defines),
            ("--stub", &self.stubs),
        ];

        let mut words = Vec::from(valued);
        words.retain(|(_, value)| value.is_some());
        for (flag, _) in switches.into_iter().filter(|&(_, is_on)| is_on) {
            words.push((flag, None));
        }
        for (flag, values) in lists {
            words.extend(values.iter().map(|value| (flag, Some(value.clone()))));
        }
        words
    }
}

/// Splits `-DX=1` and `--target=avr` into the flag and its value.
fn split_flag(word: &str) -> (&str, Option<&str>) {
    let parts = match word.split_at_checked(2) {
        Some(("--", _)) => word.split_once('='),
        Some((flag @ ("-D" | "-I"), value)) if !value.is_empty() => Some((flag, value)),
        _ => None,
    };
    parts.map_or((word, None), |(flag, value)| (flag, Some(value)))
}

impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let written = self.words().into_iter().map(|(flag, value)| match value {
            Some(value) => format!("{flag} {}", escape(&value)),
            None => flag.into(),
        });
        f.write_str(&written.collect::<Vec<_>>().join(" "))
    }
}

impl FromStr for Options {
    type Err = String;

    fn from_str(recorded: &str) -> Result<Self, String> {
        let word = |word| unescape(word).ok_or_else(|| format!("`{word}` has a bad escape"));
        let words: Result<Vec<_>, _> = recorded.split_whitespace().map(word).collect();
        let mut options = Self::default();
        options.apply(words?)?;
        Ok(options)
    }
}

/// Makes one word of a text: `%`, spaces and all that is not plain become `%XX`.
pub(crate) fn escape(text: &str) -> String {
    let mut word = String::new();
    for c in text.chars() {
        if c != '%' && (c.is_ascii_graphic() || c.is_alphanumeric()) {
            word.push(c);
        } else {
            for byte in c.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(word, "%{byte:02X}");
            }
        }
    }
    word
}

fn unescape(word: &str) -> Option<String> {
    let mut parts = word.split('%');
    let mut bytes = parts.next()?.as_bytes().to_vec();
    for part in parts {
        let (digits, rest) = part.split_at_checked(2)?;
        bytes.push(u8::from_str_radix(digits, 16).ok()?);
        bytes.extend(rest.bytes());
    }
    String::from_utf8(bytes).ok()
}
