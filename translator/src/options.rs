//! What a translation depends on besides its sources, and how the model records it.

use std::collections::BTreeSet;
use std::fmt::{self, Write};
use std::str::FromStr;

/// The widths of C's types.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// `int`, `long` and pointers have 32 bits.
    #[default]
    Ilp32,
    /// `int` has 32 bits, `long` and pointers 64.
    Lp64,
    /// `int` and pointers have 16 bits, `long` 32.
    Ip16,
}

impl Target {
    const ALL: [Self; 3] = [Self::Ilp32, Self::Lp64, Self::Ip16];

    pub fn word(self) -> &'static str {
        match self {
            Self::Ilp32 => "ilp32",
            Self::Lp64 => "lp64",
            Self::Ip16 => "ip16",
        }
    }
}

impl FromStr for Target {
    type Err = String;

    fn from_str(word: &str) -> Result<Self, String> {
        let found = Self::ALL.into_iter().find(|target| target.word() == word);
        found.ok_or_else(|| format!("`{word}` is no target: choose ilp32, lp64 or ip16"))
    }
}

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
}

impl Check {
    pub(crate) const ALL: [Self; 6] = [
        Self::Assert,
        Self::Overflow,
        Self::Division,
        Self::Shift,
        Self::Index,
        Self::Uninitialised,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Self::Assert => "assert",
            Self::Overflow => "overflow",
            Self::Division => "division",
            Self::Shift => "shift",
            Self::Index => "index",
            Self::Uninitialised => "uninitialised",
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

/// Prints as the model records it, and parses from that.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    pub entry: String,
    pub target: Target,
    pub unsigned_char: bool,
    pub checks: Checks,
    /// Folders to search for headers, relative to the folder of the main file.
    pub includes: Vec<String>,
    /// Macros, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Functions without a body that return any value and change nothing.
    pub stubs: Vec<String>,
    /// Ends a run where the model would have to guess an element of a long array.
    pub exact_arrays: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            entry: "main".into(),
            target: Target::default(),
            unsigned_char: false,
            checks: Checks::default(),
            includes: Vec::new(),
            defines: Vec::new(),
            stubs: Vec::new(),
            exact_arrays: false,
        }
    }
}

impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (entry, target) = (escape(&self.entry), self.target.word());
        write!(f, "--entry {entry} --target {target}")?;
        write!(f, " --checks {}", self.checks)?;
        if self.unsigned_char {
            f.write_str(" --unsigned-char")?;
        }
        if self.exact_arrays {
            f.write_str(" --exact-arrays")?;
        }
        let lists = [
            ("-I", &self.includes),
            ("-D", &self.defines),
            ("--stub", &self.stubs),
        ];
        for (flag, values) in lists {
            for value in values {
                write!(f, " {flag} {}", escape(value))?;
            }
        }
        Ok(())
    }
}

impl FromStr for Options {
    type Err = String;

    fn from_str(recorded: &str) -> Result<Self, String> {
        let mut options = Self::default();
        let mut words = recorded.split_whitespace();
        while let Some(flag) = words.next() {
            let mut value = || {
                let value = words.next().and_then(unescape);
                value.ok_or_else(|| format!("`{flag}` lacks its value"))
            };
            match flag {
                "--entry" => options.entry = value()?,
                "--target" => options.target = value()?.parse()?,
                "--checks" => options.checks = value()?.parse()?,
                "--unsigned-char" => options.unsigned_char = true,
                "--exact-arrays" => options.exact_arrays = true,
                "-I" => options.includes.push(value()?),
                "-D" => options.defines.push(value()?),
                "--stub" => options.stubs.push(value()?),
                _ => return Err(format!("`{flag}` is no option of the translator")),
            }
        }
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
