//! Finding and reading files.

use std::borrow::Cow;
use std::rc::Rc;

use flatcert_formats::directive::pin_digest;

use super::lexer::{self, Kind, Token};
use super::{File, Preprocessor, headers};
use crate::error::{Pos, Result};
use crate::target::{self, Target};
use crate::{library, limits};

/// A header that has been found.
enum Header {
    File(String, Vec<u8>),
    BuiltIn(String, &'static str),
}

const CPP: &str = "this is C++, and flatcert reads only C";

fn is_cpp(path: &str) -> bool {
    let endings = [".cpp", ".cc", ".cxx", ".c++", ".hpp", ".hh", ".hxx", ".ino"];
    endings.iter().any(|ending| path.ends_with(ending))
}

/// Why a file that is named as a header or as C++ cannot be the main file.
pub fn not_a_source(path: &str) -> Option<&'static str> {
    let header = "this is a header: include it from a harness whose name ends in .c";
    (is_cpp(path).then_some(CPP)).or(path.ends_with(".h").then_some(header))
}

/// Bytes that are not UTF-8 may stand in comments, so they are replaced, and refused in literals.
fn text_of(bytes: &[u8], file: usize) -> Result<Cow<'_, str>> {
    let whole = Pos {
        file,
        ..Pos::default()
    };
    match bytes {
        [0xFF, 0xFE, ..]
        | [0xFE, 0xFF, ..]
        | [1..=127, 0, 1..=127, 0, ..]
        | [0, 1..=127, 0, 1..=127, ..] => {
            whole.refuse("this file is in UTF-16, which compilers do not read: save it as UTF-8")
        }
        _ if bytes.contains(&0) => {
            whole.refuse("this file is binary, and no C source: it holds a zero byte")
        }
        _ => Ok(String::from_utf8_lossy(bytes)),
    }
}

impl Preprocessor<'_> {
    pub(super) fn start(&mut self, main: &str) -> Result<()> {
        let whole = Pos::default();
        let file = self.register(main, None);
        let Some(bytes) = self.read(main, whole)? else {
            return whole.refuse("no such file");
        };
        self.files[file].digest = Some(pin_digest(&bytes));

        self.predefine()?;
        if self.options.cbmc {
            let cbmc = self.register("<cbmc.h>", None);
            self.process(cbmc, library::CBMC, whole)?;
        }
        let command_line = self.register("<command line>", None);
        for define in &self.options.defines {
            if define.contains(['\n', '\r']) {
                return whole.refuse("the value of `-D` must be one line");
            }
            let (name, value) = define.split_once('=').unwrap_or((define, "1"));
            self.process(command_line, &format!("#define {name} {value}"), whole)?;
        }
        for name in &self.options.undefines {
            self.macros.undefine(&Token::new(Kind::Name, name, whole));
        }
        for path in &self.options.forced_includes {
            let Some(bytes) = self.read(path, whole)? else {
                return whole.refuse(format!("cannot find `{path}`, which -include names"));
            };
            self.include_file(path, &bytes, Pos { file, ..whole })?;
        }
        self.process(file, &self.text_of(&bytes, file)?, whole)
    }

    fn predefine(&mut self) -> Result<()> {
        let predefined = self.register("<built in>", None);
        let macros = headers::PREDEFINED.to_owned() + &target::macros::predefined(self.abi);
        let text = macros + headers::DERIVED + library::PRELUDE;
        self.process(predefined, &text, Pos::default())?;
        // The prelude's declarations of instructions are no sign of interrupts.
        self.output.interrupt_word = None;
        Ok(())
    }

    pub(super) fn start_library(&mut self, has_floats: bool) -> Result<()> {
        self.predefine()?;
        for (name, text) in library::SOURCES
            .into_iter()
            .chain(has_floats.then_some(library::FLOATS))
        {
            let file = self.register(&format!("<{name}>"), None);
            self.process(file, text, Pos::default())?;
        }
        Ok(())
    }

    pub(super) fn include(&mut self, line: &[Token], is_next: bool, pos: Pos) -> Result<()> {
        let (name, is_quoted) = self.header_name(line, pos)?;
        match self.find(&name, is_quoted, is_next, pos)? {
            Some(Header::File(path, bytes)) => self.include_file(&path, &bytes, pos),
            Some(Header::BuiltIn(path, text)) => {
                self.headers.insert(name.clone());
                let is_assert = name == "assert.h";
                self.output.drops_assertions |= is_assert && self.macros.is_defined("NDEBUG");
                let file = self.register(&path, None);
                self.process(file, text, pos)
            }
            None => {
                self.output.has_gaps = true;
                self.output.refusals.push(pos.refusal(format!(
                    "cannot find `{name}`: give its folder with -I, or write a stand-in for it"
                )));
                Ok(())
            }
        }
    }

    fn include_file(&mut self, path: &str, bytes: &[u8], pos: Pos) -> Result<()> {
        let file = self.register(path, None);
        let digest = *(self.files[file].digest).get_or_insert_with(|| pin_digest(bytes));
        self.files[pos.file].includes.insert(file);
        self.refuse_late_settings(file, pos)?;
        if self.once.contains(&digest) {
            return Ok(());
        }
        self.settle_architecture(path, pos)?;
        if is_cpp(path) {
            return pos.refuse(CPP);
        }
        let lexed = match &self.files[file].lexed {
            Some(known) => known.clone(),
            None if pin_digest(bytes) != digest => {
                return pos.refuse(format!("`{path}` changed while it was read"));
            }
            None => {
                limits::check(limits::SOURCE_BYTES, bytes.len(), pos)?;
                Rc::new(lexer::lex(&self.text_of(bytes, file)?, file)?)
            }
        };
        self.files[file].lexed = Some(lexed.clone());
        let is_source = path.ends_with(".c");
        if is_source {
            self.files[file].source = self.source.or(Some(file));
        }
        match is_source && self.source.is_none() {
            true => self.process_source(file, &lexed, pos),
            false => self.process_lexed(file, &lexed, pos),
        }
    }

    fn text_of<'b>(&self, bytes: &'b [u8], file: usize) -> Result<Cow<'b, str>> {
        let Some(label) = &self.options.encoding else {
            return text_of(bytes, file);
        };
        match encoding_rs::Encoding::for_label(label.as_bytes()) {
            Some(encoding) => Ok(encoding.decode(bytes).0),
            None => Pos::default().refuse(format!(
                "`{label}` is no encoding: try shift_jis, gbk or windows-1252"
            )),
        }
    }

    /// `None` for a header that only the real compiler may have.
    pub(super) fn has_include(&mut self, line: &[Token], pos: Pos) -> Result<Option<bool>> {
        let (name, is_quoted) = self.header_name(line, pos)?;
        let header = self.find(&name, is_quoted, false, pos)?;
        if let Some(Header::File(path, bytes)) = &header {
            self.register(path, Some(bytes));
        }
        let may_be_standard = !is_quoted && self.options.target.is_none_or(Target::is_compiler);
        Ok(Some(header.is_some()).filter(|&is_found| is_found || !may_be_standard))
    }

    /// The index of the file with this path.
    pub(super) fn register(&mut self, path: &str, bytes: Option<&[u8]>) -> usize {
        let known = self.files.iter().position(|file| file.path == path);
        known.unwrap_or_else(|| {
            let (path, digest) = (path.into(), bytes.map(pin_digest));
            self.files.push(File {
                path,
                digest,
                source: None,
                includers: Default::default(),
                includes: Default::default(),
                lexed: None,
            });
            self.files.len() - 1
        })
    }

    fn header_name(&mut self, line: &[Token], pos: Pos) -> Result<(String, bool)> {
        let line = match line.first() {
            Some(first) if first.kind == Kind::Name => self.macros.expand(line.to_vec())?,
            _ => line.to_vec(),
        };
        match &line[..] {
            [name] if name.kind == Kind::String => Ok((name.text.trim_matches('"').into(), true)),
            [open, name @ .., close] if open.is("<") && close.is(">") => {
                Ok((lexer::spelling(name), false))
            }
            _ => pos.refuse("expected \"FILE\" or <FILE>"),
        }
    }

    /// Looks beside the including file if the name is quoted, then in `-I`, then among the built-in.
    /// `#include_next` goes on after the folder of the including file.
    fn find(
        &mut self,
        name: &str,
        is_quoted: bool,
        is_next: bool,
        pos: Pos,
    ) -> Result<Option<Header>> {
        self.includes += 1;
        limits::check(limits::INCLUDES, self.includes, pos)?;
        let name = name.replace('\\', "/");
        if name.starts_with('/') || name.contains(':') {
            return pos.refuse("an absolute path cannot be pinned: give its folder with -I");
        }
        let including = &self.files[pos.file];
        let beside = including.path.rsplit_once('/').map_or("", |split| split.0);
        let beside = (is_quoted && !is_next).then_some(beside).into_iter();
        let given = self.options.includes.iter().map(String::as_str);
        let holds_it = |folder: &str| {
            including
                .path
                .starts_with(&format!("{}/", folder.trim_matches('/')))
        };
        let passed = given.clone().position(holds_it).filter(|_| is_next);
        let folders = beside.chain(given.skip(passed.map_or(0, |it| it + 1)));
        // The built-in headers include only each other.
        for folder in folders.filter(|_| including.digest.is_some()) {
            let steps = folder.split('/').chain(name.split('/'));
            let steps: Vec<_> = steps.filter(|step| !matches!(*step, "" | ".")).collect();
            let path = self.sources.shortest(&steps.join("/"));
            if let Some(bytes) = self.read(&path, pos)? {
                return Ok(Some(Header::File(path, bytes)));
            }
        }
        Ok(headers::built_in(&name).map(|text| Header::BuiltIn(format!("<{name}>"), text)))
    }

    fn read(&self, path: &str, pos: Pos) -> Result<Option<Vec<u8>>> {
        let is_odd = |c: char| c.is_control() || (c.is_whitespace() && c != ' ');
        if path.contains(is_odd) || path.trim() != path {
            return pos.refuse(format!("the path {path:?} cannot be pinned: rename it"));
        }
        let read = self.sources.read(path);
        read.map_err(|error| pos.refusal(format!("cannot read `{path}`: {error}")))
    }
}
