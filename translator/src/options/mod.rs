//! What a translation depends on besides its sources, and how the model records it.

mod handler;
mod setting;
mod waiver;

use std::collections::BTreeSet;
use std::fmt::{self, Write};
use std::str::FromStr;

pub use self::handler::Handler;
pub(crate) use self::setting::refuse_stray_options;
pub use self::setting::{Setting, stated_for_proof, stated_settings};
pub use self::waiver::Waiver;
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
    Race,
    UnsignedWrap,
    Conversion,
}

impl Check {
    /// What C defines, and so is checked only on request.
    pub const OPTIONAL: [Self; 2] = [Self::UnsignedWrap, Self::Conversion];

    /// Those that are on by default.
    pub const ALL: [Self; 9] = [
        Self::Assert,
        Self::Overflow,
        Self::Division,
        Self::Shift,
        Self::Index,
        Self::Uninitialised,
        Self::Halt,
        Self::Stack,
        Self::Race,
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
            Self::Race => "race",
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
            Self::Race => "no handler meets a plain access, or a copy",
            Self::UnsignedWrap | Self::Conversion => "a value that does not fit wraps",
        }
    }
}

/// The checks that are on, written as `none` or as a comma-separated list, in which `all` stands for
/// the default ones.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Checks(BTreeSet<Check>);

impl Checks {
    pub fn contains(&self, check: Check) -> bool {
        self.0.contains(&check)
    }

    /// Whether each check is on that is on by default.
    pub fn has_all(&self) -> bool {
        Check::ALL.iter().all(|check| self.0.contains(check))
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
        let known = || Check::ALL.into_iter().chain(Check::OPTIONAL);
        let mut checks = BTreeSet::new();
        for word in list.split(',').filter(|_| list != "none") {
            let spelled = word.trim().replace("ized", "ised");
            match known().find(|it| it.word() == spelled) {
                Some(check) => _ = checks.insert(check),
                None if spelled == "all" => checks.extend(Check::ALL),
                None => {
                    let all = Vec::from_iter(known().map(Check::word)).join(", ");
                    return Err(format!(
                        "`{word}` is no check: choose from {all}, or say all or none"
                    ));
                }
            }
        }
        Ok(Self(checks))
    }
}

impl fmt::Display for Checks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let has_all = self.has_all();
        let named = self
            .0
            .iter()
            .filter(|it| !has_all || !Check::ALL.contains(it));
        let words = has_all
            .then_some("all")
            .into_iter()
            .chain(named.map(|it| it.word()));
        match Vec::from_iter(words).join(",").as_str() {
            "" => f.write_str("none"),
            list => f.write_str(list),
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
    /// `--interrupt NAME`: only the named handlers run, so a `volatile` variable holds what was written.
    Named,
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
    /// The build rounds each operation on floats to its own type.
    pub strict_floats: bool,
    /// Gives any result wherever the compiler may round otherwise. No setting turns this on, and no
    /// such model is stored: it shows whether a verdict depends on the rounding.
    pub any_rounding: bool,
    pub interrupts: Interrupts,
    pub handlers: Vec<Handler>,
    pub checks: Checks,
    /// Overrides the target's bytes of stack for recursion and arrays of variable length.
    pub stack: Option<u32>,
    /// Folders to search for headers, relative to the folder of the main file.
    pub includes: Vec<String>,
    /// Macros, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Functions without a body that return any value, and overwrite what their pointers reach.
    pub stubs: Vec<String>,
    /// Those of them that keep no pointer after they return.
    pub noescape_stubs: Vec<String>,
    /// Sections of the user's own that the start-up code initialises.
    pub initialised_sections: Vec<String>,
    /// Macros that are undefined, and files that each unit includes first.
    pub undefines: Vec<String>,
    pub forced_includes: Vec<String>,
    /// The sources' encoding, if it is not UTF-8.
    pub encoding: Option<String>,
    /// Further units of the program, and further units of the harness.
    pub linked: Vec<String>,
    pub harnesses: Vec<String>,
    /// Linked functions whose definitions are dropped.
    pub removed_bodies: Vec<String>,
    /// Reads CBMC's built-ins, and follows its conventions.
    pub cbmc: bool,
    /// Assumes that assembly which is not known changes only its outputs.
    pub opaque_assembly: bool,
    /// Settings of the preprocessor that only one unit has, each with that unit's path.
    pub unit_settings: Vec<(String, Setting)>,
    /// Those of the project file.
    pub waivers: Vec<Waiver>,
    /// Whether the harness demands that its audit covers the loops. No translation depends on it.
    pub loops: bool,
    /// The settings that came from the command line. A later command repeats them.
    pub given: Vec<Setting>,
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
            strict_floats: false,
            any_rounding: false,
            interrupts: Interrupts::default(),
            handlers: Vec::new(),
            checks: Checks::default(),
            stack: None,
            includes: Vec::new(),
            defines: Vec::new(),
            stubs: Vec::new(),
            noescape_stubs: Vec::new(),
            initialised_sections: Vec::new(),
            undefines: Vec::new(),
            forced_includes: Vec::new(),
            encoding: None,
            linked: Vec::new(),
            harnesses: Vec::new(),
            removed_bodies: Vec::new(),
            cbmc: false,
            opaque_assembly: false,
            unit_settings: Vec::new(),
            waivers: Vec::new(),
            loops: false,
            given: Vec::new(),
        }
    }
}

impl Options {
    /// The defaults, under what the harness states, under what the command line gives.
    pub fn layered(stated: &[Setting], mut given: Vec<Setting>) -> Result<Self, String> {
        given.retain(|it| !stated.contains(it) && (!it.is_default() || it.contradicts(stated)));
        // Only the order of the paths means something.
        given.sort_by_key(|it| (it.flag.clone(), it.value.clone().filter(|_| !it.is_path())));
        let mut options = Self::default();
        let kept = stated.iter().filter(|it| !it.contradicts(&given));
        for setting in kept.chain(&given) {
            options.set(setting)?;
        }
        Ok(Self { given, ..options })
    }

    /// With what only this unit has.
    pub(crate) fn for_unit(&self, path: &str) -> Self {
        let mut options = self.clone();
        for (_, setting) in self.unit_settings.iter().filter(|(unit, _)| unit == path) {
            options
                .set(setting)
                .expect("it is a setting of the preprocessor, with a value");
        }
        options
    }

    /// Applies words such as `--target avr -DFANS=2`. A list grows, and any other value is replaced.
    pub fn apply(&mut self, words: impl IntoIterator<Item = String>) -> Result<(), String> {
        (Setting::from_words(words)?.iter()).try_for_each(|setting| self.set(setting))
    }

    fn set(&mut self, setting: &Setting) -> Result<(), String> {
        match (&*setting.flag, setting.value.as_deref()) {
            (flag, Some("")) => return Err(format!("`{flag}` lacks its value")),
            ("--entry", Some(name)) => self.entry = name.into(),
            ("--once", None) => self.once = true,
            ("--target", Some(word)) => self.target = Some(word.parse()?),
            ("--unsigned-char", None) => self.unsigned_char = Some(true),
            ("--signed-char", None) => self.unsigned_char = Some(false),
            ("--short-enums", None) => self.short_enums = Some(true),
            ("--no-short-enums", None) => self.short_enums = Some(false),
            ("--no-strict-aliasing", None) => self.strict_aliasing = false,
            ("--strict-floats", None) => self.strict_floats = true,
            ("--interrupt", Some("none")) => self.speak_of_interrupts(Interrupts::None)?,
            ("--ignore-handlers", None) => self.speak_of_interrupts(Interrupts::Ignored)?,
            ("--interrupt", Some(word)) => {
                let handler: Handler = word.parse()?;
                self.speak_of_interrupts(Interrupts::Named)?;
                self.handlers.retain(|it| it.name != handler.name);
                self.handlers.push(handler);
            }
            ("--checks", Some(list)) => self.checks = list.parse()?,
            ("--stack", Some(bytes)) => {
                let bytes = bytes.parse();
                self.stack = Some(bytes.map_err(|_| "`--stack` takes a number of bytes")?);
            }
            ("--cbmc", None) => (self.cbmc, self.strict_aliasing) = (true, false),
            ("--opaque-assembly", None) => self.opaque_assembly = true,
            ("--encoding", Some(label)) => self.encoding = Some(label.into()),
            ("--link", Some(file)) => self.linked.push(file.into()),
            ("--harness", Some(file)) => self.harnesses.push(file.into()),
            ("-include", Some(file)) => self.forced_includes.push(file.into()),
            ("-U", Some(name)) => self.undefines.push(name.into()),
            ("--remove-body", Some(name)) => self.removed_bodies.push(name.into()),
            ("--unit", Some(both)) => self.unit_settings.push(Setting::of_unit(both)?),
            ("--waive", Some(waiver)) => self.waivers.push(waiver.parse()?),
            ("--loops", None) => self.loops = true,
            ("-I", Some(folder)) => self.includes.push(folder.into()),
            ("-D", Some(definition)) => self.defines.push(definition.into()),
            ("--stub", Some(word)) => match word.split_once(':') {
                None => self.stubs.push(word.into()),
                Some((name, "noescape")) => {
                    self.stubs.push(name.into());
                    self.noescape_stubs.push(name.into());
                }
                Some(_) => return Err(format!("`{word}` is no stub: write NAME or NAME:noescape")),
            },
            ("--initialised-section", Some(name)) => self.initialised_sections.push(name.into()),
            _ => return Err(format!("`{setting}` is no option for C")),
        }
        Ok(())
    }

    fn speak_of_interrupts(&mut self, said: Interrupts) -> Result<(), String> {
        let both = [std::mem::replace(&mut self.interrupts, said), said];
        match both.contains(&Interrupts::Named) && ![Interrupts::Unstated, said].contains(&both[0])
        {
            true => Err(
                "named handlers go with neither `--interrupt none` nor `--ignore-handlers`".into(),
            ),
            false => Ok(()),
        }
    }

    pub fn running_handlers(&self) -> impl Iterator<Item = &Handler> {
        self.handlers.iter().filter(|it| !it.is_waived)
    }

    /// The settings that make these options of the default ones.
    pub fn settings(&self) -> Vec<Setting> {
        let valued = [
            ("--entry", Some(self.entry.clone())),
            ("--target", self.target.map(|it| it.word().into())),
            ("--checks", Some(self.checks.to_string())),
            ("--encoding", self.encoding.clone()),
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
            ("--strict-floats", self.strict_floats),
            ("--ignore-handlers", self.interrupts == Interrupts::Ignored),
            ("--cbmc", self.cbmc),
            ("--opaque-assembly", self.opaque_assembly),
        ];
        let handlers = self.handlers.iter().map(Handler::to_string).collect();
        let stub = |name: &String| match self.noescape_stubs.contains(name) {
            true => format!("{name}:noescape"),
            false => name.clone(),
        };
        let stubs = self.stubs.iter().map(stub).collect();
        let lists = [
            ("--interrupt", &handlers),
            ("-I", &self.includes),
            ("-D", &self.defines),
            ("-U", &self.undefines),
            ("-include", &self.forced_includes),
            ("--link", &self.linked),
            ("--harness", &self.harnesses),
            ("--stub", &stubs),
            ("--initialised-section", &self.initialised_sections),
            ("--remove-body", &self.removed_bodies),
        ];

        let mut words = Vec::from(valued);
        words.retain(|(_, value)| value.is_some());
        for (flag, _) in switches.into_iter().filter(|&(_, is_on)| is_on) {
            words.push((flag, None));
        }
        for (flag, values) in lists {
            words.extend(values.iter().map(|value| (flag, Some(value.clone()))));
        }
        let units = self
            .unit_settings
            .iter()
            .map(|(unit, it)| Setting::for_unit(unit, it));
        words.extend(units.map(|it| ("--unit", it.value)));
        words.extend(
            self.waivers
                .iter()
                .map(|it| ("--waive", Some(it.to_string()))),
        );
        let setting = |(flag, value): (&str, Option<String>)| Setting::new(flag, value.as_deref());
        words.into_iter().map(setting).collect()
    }
}

impl fmt::Display for Options {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Setting::joined(&self.settings()))
    }
}

impl FromStr for Options {
    type Err = String;

    fn from_str(recorded: &str) -> Result<Self, String> {
        let mut options = Self::default();
        for setting in Setting::parse_all(recorded)? {
            options.set(&setting)?;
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
