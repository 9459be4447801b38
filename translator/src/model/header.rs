//! The directives that open a model: its options, its translator, its pins and its assumptions.

use super::Printed;
use super::waivers::{WHOLE_PROGRAM, Waivers};
use crate::error::Pos;
use crate::lower::Lowered;
use crate::preprocess::File;
use crate::types::Name;
use crate::{Check, Handler, Interrupts, Options, Setting, Target};

const OPTIONS: &str = "// flatcert-translated ";
const TRANSLATOR: &str = "// flatcert-translator ";

/// What a verdict rests on besides the sources.
#[derive(Default)]
pub struct Assumptions {
    texts: Vec<String>,
    /// The waivers that the gate misses, as in `unchecked overflow`.
    pub missing_waivers: Vec<String>,
    /// Why the compiler may round floats otherwise than the model does.
    pub loose_floats: Option<String>,
    /// What the audit demands besides: the states of which runs must come to one, and the finding
    /// if they do not. With no state, it is always a finding.
    demands: Vec<(String, String)>,
}

pub fn header(options: &Options, files: &[File], assumptions: &Assumptions) -> Vec<String> {
    let (release, given) = (env!("CARGO_PKG_VERSION"), Setting::joined(&options.given));
    let translator = format!("{TRANSLATOR}{release} {given}");
    let mut lines = vec![format!("{OPTIONS}{options}"), translator.trim_end().into()];
    for file in files {
        let Some(digest) = file.digest else {
            continue;
        };
        let digest: String = digest.iter().map(|byte| format!("{byte:02x}")).collect();
        lines.push(format!("// flatcert-pin {digest} {}", file.path));
    }
    let texts = assumptions.texts.iter();
    lines.extend(texts.map(|text| format!("// flatcert-assumes {text}")));
    for (states, finding) in &assumptions.demands {
        lines.push(format!("// flatcert-passage start{states}: {finding}"));
    }
    lines
}

/// The options that a model's text records, if it is a translation.
pub fn recorded_options(text: &[u8]) -> Option<Result<Options, String>> {
    let mut lines = str::from_utf8(text).ok()?.lines();
    // Release 0.2.0 recorded its fallback for long arrays as an option.
    let all = lines
        .next()?
        .strip_prefix(OPTIONS)?
        .replace(" --exact-arrays", "");
    let given = lines.next().and_then(given_options);
    Some(all.parse().and_then(|mut options: Options| {
        options.given = match given {
            Some(given) => Setting::parse_all(given)?,
            // Release 0.2.0 recorded its defaults as if they had been given.
            None => Setting::parse_all(&all.replace("--target ilp32", ""))?,
        };
        options.given.retain(|setting| !setting.is_default());
        Ok(options)
    }))
}

fn given_options(line: &str) -> Option<&str> {
    let rest = line.strip_prefix(TRANSLATOR)?;
    Some(rest.split_once(' ').map_or("", |(_release, given)| given))
}

/// The release that made a translation, if it says.
pub fn recorded_release(text: &[u8]) -> Option<&str> {
    let line = str::from_utf8(text).ok()?.lines().nth(1)?;
    line.strip_prefix(TRANSLATOR)?.split(' ').next()
}

/// Whether two translations differ at most in the release that made them.
pub fn is_same_translation(left: &str, right: &[u8]) -> bool {
    let without_release = |line| given_options(line).ok_or(line);
    let right = str::from_utf8(right).unwrap_or_default().lines();
    left.lines()
        .map(without_release)
        .eq(right.map(without_release))
}

impl Assumptions {
    /// Those that come from the options.
    pub fn of(
        options: &Options,
        drops_assertions: bool,
        lowered: &Lowered,
        interrupt_sign: Option<&(Pos, String)>,
        files: &[File],
        waivers: &Waivers,
    ) -> Self {
        let mut all = Self::default();
        for check in Check::ALL
            .into_iter()
            .filter(|it| !options.checks.contains(*it))
            .filter(|it| *it != Check::Race || lowered.handlers.is_some())
        {
            let text = format!(
                "{} (the check `{}` is off)",
                check.assumption(),
                check.word()
            );
            all.weaken(&format!("unchecked {}", check.word()), text, waivers);
        }
        if options.checks.contains(Check::Stack) {
            all.add("the stack has room for the frames of the functions that are not recursive");
        }
        let settings = options.settings();
        if drops_assertions || settings.iter().any(|it| it.defines_ndebug()) {
            let text = "`assert` does nothing, since NDEBUG is defined";
            all.weaken("NDEBUG", text.into(), waivers);
        }
        let handlers = "interrupt handlers change only what is `volatile`";
        match (options.interrupts, interrupt_sign) {
            (Interrupts::Ignored, _) => all.weaken("ignore-handlers", handlers.into(), waivers),
            (Interrupts::None, _) => all.add("there are no interrupts"),
            (Interrupts::Named, missed) => {
                all.add_handlers(options);
                if let Some((pos, name)) = missed {
                    all.object(format!(
                        "`{name}` at {}:{} looks like a handler, and is not modelled: \
                         give `--interrupt {name}`, or `--interrupt {name}:never`",
                        files[pos.file].path, pos.line
                    ));
                }
            }
            (Interrupts::Unstated, None) => {}
            (Interrupts::Unstated, Some((pos, sign))) => {
                all.add(handlers);
                all.object(format!(
                    "no interrupt is modelled, but {}:{} shows a sign of them ({sign}): \
                     name each handler with `--interrupt NAME`, or give `--interrupt none` or `--ignore-handlers`",
                    files[pos.file].path, pos.line
                ));
            }
        }
        if (options.once || options.cbmc) && options.entry != "main" {
            all.add(&format!("`{}` is called only once", options.entry));
        }
        for name in &lowered.stubs {
            let effect = if options.cbmc {
                "nothing"
            } else {
                "only what its pointers reach"
            };
            all.add(&format!("`{name}` returns any value, and changes {effect}"));
        }
        if let Some((pos, liberty)) = lowered.loose_floats.filter(|_| !options.strict_floats) {
            all.loose_floats = Some(format!(
                "floats are rounded as written, but at {}:{} {liberty}, and then give --strict-floats",
                files[pos.file].path, pos.line
            ));
        }
        if let Some(finding) = all.loose_floats.clone() {
            all.object(finding);
        }
        all.add_conventions(options, lowered);
        let mut halts = Vec::from_iter(waivers.iter().filter(|((kind, ..), _)| *kind == "halt"));
        halts.sort();
        for ((_, file, line), reason) in halts {
            all.add(&format!(
                "a halt at {}:{line} is no failure. Waived: {reason}",
                files[*file].path
            ));
        }
        all
    }

    fn add_handlers(&mut self, options: &Options) {
        let running = Vec::from_iter(options.running_handlers().map(|it| format!("`{it}`")));
        match running.is_empty() {
            true => self.add("there are no interrupts"),
            false => self.add(&format!(
                "the only handlers are {}, and a run has finitely many interrupts",
                running.join(", ")
            )),
        }
        for handler in options.handlers.iter().filter(|it| it.is_waived) {
            self.add(&format!("the handler `{}` never runs", handler.name));
        }
    }

    fn add_conventions(&mut self, options: &Options, lowered: &Lowered) {
        if options.cbmc {
            self.add("as in CBMC, a local of the harness that has no value is an input");
            self.add("as in CBMC, a run that aborts, exits or spins has not failed");
            self.add("the code is built with -fno-strict-aliasing");
        }
        for name in &options.removed_bodies {
            self.add(&format!("the linked body of `{name}` is left out"));
        }
        lowered.assumptions.iter().for_each(|words| self.add(words));
        if lowered.has_opaque_assembly {
            self.add("assembly that is not known changes only its outputs");
        }
    }

    pub fn add_uncalled(&mut self, functions: &[Name]) {
        let names = Vec::from_iter(functions.iter().map(|name| format!("`{name}`")));
        if !names.is_empty() {
            let names = names.join(", ");
            self.add(&format!("what the entry does not call never runs: {names}"));
        }
    }

    /// A handler that starts masked and never runs is switched on in a way that the model misses.
    pub fn demand_strikes(&mut self, options: &Options, printed: &Printed) {
        let is_masked = |it: &&Handler| it.line.is_some() || options.target == Some(Target::Avr);
        for Handler { name, .. } in options.running_handlers().filter(is_masked) {
            let states = printed.struck.get(name.as_str()).into_iter().flatten();
            let finding = format!(
                "no run enters the handler `{name}`: link the code that enables it, \
                 or give `--interrupt {name}:never`"
            );
            (self.demands).push((states.map(|it| format!(" {it}")).collect(), finding));
        }
    }

    fn object(&mut self, finding: String) {
        self.demands.push((String::new(), finding));
    }

    fn add(&mut self, text: &str) {
        self.texts.push(text.into());
    }

    /// Adds an assumption that the gate accepts only with a waiver of this kind.
    fn weaken(&mut self, kind: &str, text: String, waivers: &Waivers) {
        let (file, line) = WHOLE_PROGRAM;
        match waivers.get(&(kind, file, line)) {
            Some(reason) => self.add(&format!("{text}. Waived: {reason}")),
            None => {
                self.texts.push(text);
                self.missing_waivers.push(kind.into());
            }
        }
    }
}
