//! The options for C, as the command line has them.

use std::path::{Path, PathBuf};

use flatcert_check::shell::is_c_source;
use flatcert_translator::{Checks, Setting, Target};

use crate::cli::{Failure, console, files};

#[derive(Clone, Default, PartialEq, clap::Args)]
#[command(next_help_heading = "Options for C (a harness can state them: // flatcert-options: ...)")]
#[group(id = "c")]
pub struct Flags {
    /// The function that a run starts in, with any arguments, again and again [default: main, once]
    #[arg(long, value_name = "FUNCTION")]
    entry: Option<String>,
    /// Call the entry only once
    #[arg(long)]
    once: bool,
    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR")]
    includes: Vec<PathBuf>,
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,
    /// Undefine a macro
    #[arg(short = 'U', value_name = "NAME")]
    undefines: Vec<String>,
    /// Include this file at the start of each unit; also spelled -include
    #[arg(long = "include", value_name = "FILE")]
    forced_includes: Vec<PathBuf>,
    /// Compile this source apart, and link it
    #[arg(long = "link", value_name = "FILE.c")]
    linked: Vec<PathBuf>,
    /// The same, for a further file of the harness
    #[arg(long = "harness", value_name = "FILE.c")]
    harnesses: Vec<PathBuf>,
    /// Drop this function's linked body, for the harness's or for a stub
    #[arg(long = "remove-body", value_name = "FUNCTION", value_delimiter = ',')]
    removed_bodies: Vec<String>,
    /// Read a harness for CBMC: its built-ins and its conventions
    #[arg(long)]
    cbmc: bool,
    /// Assume that assembly which is not known changes only its outputs
    #[arg(long)]
    opaque_assembly: bool,
    /// The sources' encoding, such as shift_jis or latin1 [default: utf-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
    /// The compiler: arm-none-eabi, riscv32, i386-linux, x86_64-linux, avr or msp430; or only the widths: ilp32, lp64 or ip16
    #[arg(long)]
    target: Option<Target>,
    /// Plain char is unsigned, whatever the target
    #[arg(long)]
    unsigned_char: bool,
    /// Plain char is signed
    #[arg(long, conflicts_with = "unsigned_char")]
    signed_char: bool,
    /// An enum has the smallest type that holds its values, whatever the target
    #[arg(long)]
    short_enums: bool,
    /// An enum is as wide as int
    #[arg(long, conflicts_with = "short_enums")]
    no_short_enums: bool,
    /// The code is compiled with -fno-strict-aliasing
    #[arg(long)]
    no_strict_aliasing: bool,
    /// The build neither fuses operations on floats nor uses the x87
    #[arg(long)]
    strict_floats: bool,
    /// A handler that may preempt the program: NAME[:PRIORITY][@LINE], or NAME:never. `none`: there are no interrupts
    #[arg(long = "interrupt", value_name = "HANDLER")]
    interrupts: Vec<String>,
    /// Assume that interrupt handlers change only what is volatile
    #[arg(long, conflicts_with = "interrupts")]
    ignore_handlers: bool,
    /// Some of assert,overflow,division,shift,index,uninitialised,halt,stack,race, or all or none; the others are assumed. Also unsigned-wrap and conversion [default: all]
    #[arg(long, value_name = "LIST")]
    checks: Option<Checks>,
    /// The stack that recursion and arrays of variable length may take [default: by the target]
    #[arg(long, value_name = "BYTES")]
    stack: Option<u32>,
    /// Assume that this function without a body returns any value, and changes only what its pointers reach, also after it returns. FUNCTION:noescape keeps no pointer
    #[arg(long = "stub", value_name = "FUNCTION", value_delimiter = ',')]
    stubs: Vec<String>,
    /// Assume that the start-up code initialises the variables in this section, such as .ccmram
    #[arg(
        long = "initialised-section",
        alias = "initialized-section",
        value_name = "NAME",
        value_delimiter = ','
    )]
    initialised_sections: Vec<String>,
    /// Repeat no option of the earlier certificate, nor its --loops
    #[arg(long)]
    pub no_inherit: bool,
}

impl Flags {
    /// They must not be silently ignored.
    pub fn refuse_unless_c(&self, models: &[PathBuf]) -> Result<(), Failure> {
        let is_for_c = models.iter().any(|path| is_c_source(path) || path.is_dir());
        let none = Self {
            no_inherit: self.no_inherit,
            ..Self::default()
        };
        match is_for_c || *self == none {
            true => Ok(()),
            false => Err(Failure::new(
                "the options for C need a file whose name ends in .c or .i",
            )),
        }
    }

    /// For a C file in this folder.
    pub fn settings(&self, folder: &Path) -> Result<Vec<Setting>, Failure> {
        let ways = |paths: &[PathBuf]| -> Result<Vec<String>, Failure> {
            paths.iter().map(|it| way(folder, it)).collect()
        };
        // A build often names folders that are not there, and a compiler passes over them.
        let (includes, missing): (Vec<_>, _) =
            self.includes.iter().cloned().partition(|it| it.exists());
        for folder in missing {
            console::warning(&format!(
                "{}: there is no such folder to include from",
                folder.display()
            ));
        }
        let valued = [
            ("--entry", Vec::from_iter(self.entry.clone())),
            (
                "--target",
                Vec::from_iter(self.target.map(|it| it.word().into())),
            ),
            ("--interrupt", self.interrupts.clone()),
            (
                "--checks",
                Vec::from_iter(self.checks.as_ref().map(Checks::to_string)),
            ),
            (
                "--stack",
                Vec::from_iter(self.stack.map(|it| it.to_string())),
            ),
            ("--encoding", Vec::from_iter(self.encoding.clone())),
            ("-I", ways(&includes)?),
            ("-include", ways(&self.forced_includes)?),
            ("--link", ways(&self.linked)?),
            ("--harness", ways(&self.harnesses)?),
            ("-D", self.defines.clone()),
            ("-U", self.undefines.clone()),
            ("--remove-body", self.removed_bodies.clone()),
            ("--stub", self.stubs.clone()),
            ("--initialised-section", self.initialised_sections.clone()),
        ];
        let switches = [
            ("--cbmc", self.cbmc),
            ("--opaque-assembly", self.opaque_assembly),
            ("--once", self.once),
            ("--unsigned-char", self.unsigned_char),
            ("--signed-char", self.signed_char),
            ("--short-enums", self.short_enums),
            ("--no-short-enums", self.no_short_enums),
            ("--no-strict-aliasing", self.no_strict_aliasing),
            ("--strict-floats", self.strict_floats),
            ("--ignore-handlers", self.ignore_handlers),
        ];
        let valued = valued
            .iter()
            .flat_map(|(flag, values)| values.iter().map(|value| Setting::new(flag, Some(value))));
        let switches = switches.iter().filter(|(_, is_on)| *is_on);
        let mut settings: Vec<Setting> = Vec::new();
        for setting in valued.chain(switches.map(|(flag, _)| Setting::new(flag, None))) {
            // As for a compiler, the last definition of a macro counts. A `-U` beats them all.
            settings.retain(|earlier| !earlier.contradicts(std::slice::from_ref(&setting)));
            if !settings.contains(&setting) {
                settings.push(setting);
            }
        }
        Ok(settings)
    }
}

/// The relative path from a folder, so that the certificate can move with the project.
fn way(from: &Path, other: &Path) -> Result<String, Failure> {
    let real = |path: &Path| {
        (path.canonicalize())
            .map_err(|cause| Failure::about(path, format!("cannot read it: {cause}")))
    };
    let way = files::way(&real(from)?, &real(other)?);
    let way = way.ok_or_else(|| Failure::about(other, "no relative path in UTF-8 leads there"))?;
    Ok(if way.is_empty() { ".".into() } else { way })
}
