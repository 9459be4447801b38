//! The test for a failing run: the program's own tokens, with its inputs and assertions redirected.
//!
//! A copy is needed since no outside file could feed a `volatile` read or an uninitialised local.

use std::collections::{BTreeMap, BTreeSet};

use super::edits::Edits;
use super::streams::{self, function_name};
use super::trace::Trace;
use crate::ir::{Property, Source};
use crate::literal::quote;
use crate::lower::notes::{Origin, Special};
use crate::types::Int;
use crate::{Check, Translated};

pub const MARKER: &str = "0xC9";

pub struct Test<'a> {
    pub translated: &'a Translated,
    pub edits: Edits<'a>,
    streams: BTreeMap<Source, String>,
    /// What `main` does before it calls the entry.
    pub setup: Vec<String>,
    /// The referents whose bounds the test watches.
    pub watched: BTreeSet<usize>,
}

pub fn program(
    translated: &Translated,
    property: Property,
    trace: &Trace,
) -> Result<String, String> {
    let mut test = Test {
        translated,
        edits: Edits::new(translated),
        streams: streams::functions(trace)?,
        setup: Vec::new(),
        watched: BTreeSet::new(),
    };
    if property.check == Check::Stack {
        return Err(
            "there is no test for the check `stack`, since a host has a stack of another size"
                .into(),
        );
    }
    if test
        .streams
        .keys()
        .any(|it| translated.notes.sites[it.site].origin == Origin::Unnamed)
    {
        return Err("there is no test for a run in which a stub writes to memory that has no name at its call: give the stub a body".into());
    }
    let marked = test.watch(property);
    test.respell();
    test.feed(&marked);
    test.space_out();
    let call = test.entry_call();

    let Translated { abi, notes, .. } = translated;
    let name = translated.name(property).replace("*/", "* /");
    let mut lines = vec![
        format!(
            "/* Replays a run that fails at {name}. Build it with\n\n       cc -fsanitize=undefined -o test test.c\n"
        ),
        "   The code is a preprocessed copy, with the run's inputs fed in. */\n".into(),
    ];
    let (int, target) = (abi.int().bytes(), abi.target.word());
    let sign = if abi.unsigned_char {
        "unsigned"
    } else {
        "signed"
    };
    lines.push(format!(
        "_Static_assert(sizeof(int) == {int}, \"use a compiler for the target {target}\");"
    ));
    if abi.long_bits == 64 {
        lines.push(format!(
            "_Static_assert(sizeof(long) == 8, \"use a compiler for the target {target}\");"
        ));
    }
    lines.push(format!(
        "_Static_assert(((char)-1 > 0) == {}, \"compile with -f{sign}-char\");\n",
        u8::from(abi.unsigned_char)
    ));
    lines.push(include_str!("runtime.c").into());
    lines.extend(test.streams.into_values());
    lines.extend(
        notes
            .undefined
            .iter()
            .map(|name| format!("#pragma weak {name}")),
    );
    lines.extend(
        [
            "#define main flatcert_main",
            "#define inline",
            "#define register",
            "#undef linux",
            "#undef unix",
        ]
        .map(Into::into),
    );
    lines.push(test.edits.print());
    lines.push("#line 1 \"<test>\"".into());
    lines.extend(
        notes
            .externals
            .iter()
            .map(|name| format!("__typeof__({name}) {name};")),
    );
    lines.push("#undef main\nint main(void)\n{".into());
    let last = [call, "flatcert_pass(\"the program has ended\");".into()];
    lines.extend(
        test.setup
            .into_iter()
            .chain(last)
            .map(|line| format!("    {line}")),
    );
    Ok(lines.join("\n") + "\n}\n")
}

/// A type of the host that promotes as this one does.
fn c_type(int: Int) -> String {
    let word = match int.bits {
        _ if int.is_bool => return "_Bool".into(),
        8 => "char",
        16 => "short",
        32 => "__INT32_TYPE__",
        64 => "long long",
        _ => return "int".into(),
    };
    match (int.is_signed, int.bits) {
        (true, 32) => word.into(),
        (false, 32) => "__UINT32_TYPE__".into(),
        (is_signed, _) => format!("{} {word}", if is_signed { "signed" } else { "unsigned" }),
    }
}

pub fn fill(name: &str, byte: &str) -> String {
    format!("__builtin_memset((void *)&{name}, {byte}, sizeof {name})")
}

impl Test<'_> {
    pub(super) fn message(&self, file: usize, line: u32, what: &str) -> String {
        quote(&format!(
            "{}:{line}: {what}",
            self.translated.files[file].path
        ))
    }

    /// Respells the calls that mean something only to flatcert, and drops what may not build here.
    fn respell(&mut self) {
        let Translated { text, notes, .. } = self.translated;
        for (&extent, special) in &notes.specials {
            let (tokens, pos) = (self.edits.tokens(extent), text.pos(extent.0));
            let failed = self.message(pos.file, pos.line, "assertion failed");
            let with_parenthesis = tokens.start..tokens.end + 1;
            let has_arguments = text
                .tokens
                .get(tokens.end + 1)
                .is_some_and(|it| !it.is(")"));
            match special {
                Special::Assert => self
                    .edits
                    .replace(with_parenthesis, format!("flatcert_assert({failed},")),
                Special::Assume => self.edits.replace(tokens, "flatcert_assume"),
                Special::Failure => self
                    .edits
                    .replace(tokens, format!("flatcert_fail({failed})")),
                Special::Ignored if has_arguments => {
                    self.edits.replace(with_parenthesis, "flatcert_ignore(0,")
                }
                Special::Ignored => self.edits.replace(with_parenthesis, "(void)(0"),
                Special::Cast(int) => self.edits.wrap(extent, format!("(({})", c_type(*int)), ")"),
                Special::Address => self.edits.wrap(extent, "(flatcert_device + 0 * (", "))"),
            }
        }
        for &extent in &notes.unused {
            let tokens = self.edits.tokens(extent);
            let opener = tokens
                .clone()
                .find(|&at| text.tokens[at].is("{"))
                .unwrap_or(tokens.start);
            let is_initialiser = text.tokens[opener.saturating_sub(1)].is("=");
            self.edits.replace(
                opener..tokens.end,
                if is_initialiser {
                    "{ 0 }"
                } else {
                    "{ __builtin_abort(); }"
                },
            );
        }
    }

    /// The assignments that give an uninitialised variable or an argument its inputs.
    fn assignments(&self, offset: usize, origin: Origin) -> Vec<String> {
        let assignment = |&source: &Source| {
            let site = &self.translated.notes.sites[source.site];
            let variable = site
                .variable
                .as_ref()
                .filter(|_| (site.extent.0, site.origin) == (offset, origin))?;
            let (input, ty, cell) = (function_name(source), c_type(site.int), source.cell);
            let array = variable.name.replace("[]", "");
            Some(match variable.cells() {
                Some(_) => format!("{} = {input}()", variable.cell_name(cell)),
                None => format!(
                    "{cell} < sizeof {array} / sizeof({ty}) ? (({ty} *){array})[{cell}] = {input}() : {input}()"
                ),
            })
        };
        let assignments = self.streams.keys().filter_map(assignment);
        assignments.map(|it| format!("(void)({it})")).collect()
    }

    fn feed(&mut self, marked: &BTreeSet<usize>) {
        let notes = &self.translated.notes;
        for (index, site) in notes.sites.iter().enumerate() {
            let source = Source {
                site: index,
                cell: 0,
            };
            let call = self
                .streams
                .contains_key(&source)
                .then(|| function_name(source) + "()");
            let input = format!("({}){}", c_type(site.int), call.as_deref().unwrap_or("0"));
            match site.origin {
                Origin::Call => self.edits.wrap(site.extent, "(", format!(", {input})")),
                Origin::Read => self
                    .edits
                    .wrap(site.extent, "((void)(", format!("), {input})")),
                Origin::Update if call.is_some() => {
                    self.with_address(site.extent, &format!("*@ = {input}"))
                }
                _ => {}
            }
        }
        let stubs = notes.sites.iter().filter(|it| it.origin == Origin::Stub);
        for extent in stubs.map(|it| it.extent).collect::<BTreeSet<_>>() {
            let assignments = self.assignments(extent.0, Origin::Stub);
            if !assignments.is_empty() {
                self.edits
                    .wrap(extent, "(", format!(", {})", assignments.join(", ")));
            }
        }
        // A further declarator can stand wherever the declaration can.
        for (&offset, (declarator, name)) in &notes.uninitialised {
            let first = fill(
                name,
                if marked.contains(&offset) {
                    MARKER
                } else {
                    "0"
                },
            );
            let steps = [vec![first], self.assignments(offset, Origin::Declaration)].concat();
            self.edits.wrap(
                *declarator,
                "",
                format!(", *flatcert_{offset} = ({}, (void *)0)", steps.join(", ")),
            );
        }
    }

    fn entry_call(&mut self) -> String {
        let Translated { notes, options, .. } = self.translated;
        let mut arguments = Vec::new();
        if notes.repeats {
            self.setup.push("for (;;) {".into());
        }
        for (extent, name) in &notes.parameters {
            let has_inputs = notes
                .sites
                .iter()
                .any(|it| (it.extent, it.origin) == (*extent, Origin::Argument));
            let name = name.as_deref().filter(|_| has_inputs);
            if name.is_some() {
                let words = self
                    .edits
                    .tokens(*extent)
                    .map(|at| self.edits.spelling(at))
                    .filter(|word| *word != "const");
                self.setup.push(format!(
                    "{} = {{ 0 }};",
                    words.collect::<Vec<_>>().join(" ")
                ));
                self.setup.extend(
                    self.assignments(extent.0, Origin::Argument)
                        .into_iter()
                        .map(|it| it + ";"),
                );
            }
            arguments.push(name.unwrap_or("0"));
        }
        let entry = if options.entry == "main" {
            "flatcert_main"
        } else {
            &options.entry
        };
        let end = if notes.repeats { " }" } else { "" };
        format!("{entry}({});{end}", arguments.join(", "))
    }
}
