//! The `.c` files that a harness includes, which the real build compiles apart.
//!
//! Here one source's macros stay defined in the next, and a guarded header is read once. So each
//! later source is also preprocessed by itself, and every file must give the same tokens both ways.
//! A header that the harness includes is read before all sources, which two more rules cover.

use std::collections::BTreeSet;

use super::Preprocessor;
use super::lexer::{Kind, Lexed, Token};
use crate::error::{Pos, Result};

/// A name in the condition of an `#if`.
pub struct Test {
    name: Token,
    /// The source that was being included, and the file that had defined the name.
    source: Option<usize>,
    definer: Option<usize>,
}

/// The tokens that one inclusion of a file gives, without those of the files that it includes.
struct Inclusion {
    file: usize,
    tokens: Vec<Token>,
}

impl Inclusion {
    /// Where it first differs from the one among the others that agrees with it the longest.
    fn difference(&self, others: &[Self]) -> Option<Pos> {
        let mut latest = self.tokens.first()?.pos;
        for other in others.iter().filter(|other| other.file == self.file) {
            let pairs = self.tokens.iter().zip(&other.tokens);
            let same = pairs.take_while(|(a, b)| a.text == b.text).count();
            let next = [self, other].map(|it| it.tokens.get(same).map(|token| token.pos));
            latest = latest.max(next.into_iter().flatten().min()?);
        }
        Some(latest)
    }
}

impl Preprocessor<'_> {
    pub(super) fn process_source(&mut self, file: usize, text: &Lexed, from: Pos) -> Result<()> {
        let apart = match std::mem::replace(&mut self.has_source, true) {
            true => Some(self.apart(file, text, from)?),
            false => None,
        };
        let first = self.inclusions.len();
        (self.source, self.macros.is_in_source) = (Some(file), true);
        self.process_lexed(file, text, from)?;
        (self.source, self.macros.is_in_source) = (None, false);

        let Some(apart) = apart else {
            return Ok(());
        };
        let together = self.inclusions_from(0, |file| apart.iter().any(|it| it.file == file));
        let own = self.inclusions_from(first, |_| true);
        let difference = (apart.iter().find_map(|it| it.difference(&together)))
            .or_else(|| own.iter().find_map(|it| it.difference(&apart)));
        difference.map_or(Ok(()), |pos| {
            pos.refuse(format!(
                "an earlier source's macros make this read otherwise than when `{}` is compiled apart: \
                 `#undef` them between the two `#include`s, or define them in the harness",
                self.files[file].path
            ))
        })
    }

    pub(super) fn note_test(&mut self, condition: &[Token]) {
        let names = condition.iter().filter(|it| it.kind == Kind::Name);
        self.tests.extend(names.map(|name| Test {
            name: name.clone(),
            source: self.source,
            definer: self.macros.defining_file(&name.text),
        }));
    }

    /// The file, and all that it includes.
    fn closure(&self, file: usize) -> BTreeSet<usize> {
        let (mut all, mut pending) = (BTreeSet::new(), vec![file]);
        while let Some(file) = pending.pop() {
            if all.insert(file) {
                pending.extend(&self.files[file].includes);
            }
        }
        all
    }

    pub(super) fn find_includers(&mut self) {
        let sources: BTreeSet<_> = self.files.iter().filter_map(|it| it.source).collect();
        for source in sources {
            for file in self.closure(source) {
                self.files[file].includers.insert(source);
            }
        }
    }

    /// Refuses a source's test of a macro from a header that only other sources include.
    pub(super) fn refuse_borrowed_macros(&self) -> Result<()> {
        for test in &self.tests {
            let (Some(source), Some(header)) =
                (test.source, test.definer.map(|it| &self.files[it]))
            else {
                continue;
            };
            let is_own = header.includers.is_empty() || header.includers.contains(&source);
            if !is_own && header.source.is_none() {
                return test.name.pos.refuse(format!(
                    "`{}` comes from `{}`, which `{}` would not see compiled apart: \
                     `#undef` it before that source, or define it in the harness",
                    test.name.text, header.path, self.files[source].path
                ));
            }
        }
        Ok(())
    }

    /// Refuses a source's include of a header that the harness has read already, if the source
    /// has defined a macro that the header tests.
    pub(super) fn refuse_late_settings(&self, header: usize, pos: Pos) -> Result<()> {
        if self.source != Some(pos.file) {
            return Ok(());
        }
        let headers = self.closure(header);
        let is_late = |test: &&Test| {
            test.source.is_none()
                && headers.contains(&test.name.pos.file)
                && self.macros.defining_file(&test.name.text) == self.source
        };
        self.tests.iter().find(is_late).map_or(Ok(()), |test| {
            pos.refuse(format!(
                "the harness has read `{}` without this source's `{}`, so it is not as compiled apart: \
                 include the source first",
                self.files[header].path, test.name.text
            ))
        })
    }

    /// Preprocesses the source as if the harness had included no other.
    fn apart(&mut self, file: usize, text: &Lexed, from: Pos) -> Result<Vec<Inclusion>> {
        let mut apart = Preprocessor {
            macros: self.macros.without_sources(),
            once: self.once_of_harness.clone(),
            headers: self.headers.clone(),
            source: Some(file),
            bytes: self.bytes,
            includes: self.includes,
            depth: self.depth,
            ..Preprocessor::new(self.sources, self.options, self.abi, self.files)
        };
        let finished = apart.process_lexed(file, text, from);
        self.output.refusals.append(&mut apart.output.refusals);
        self.output.has_gaps |= apart.output.has_gaps;
        finished?;
        (self.bytes, self.includes) = (apart.bytes, apart.includes);
        Ok(apart.inclusions_from(0, |_| true))
    }

    /// The built-in headers are left out, as no macro changes what they declare.
    fn inclusions_from(&self, first: usize, is_wanted: impl Fn(usize) -> bool) -> Vec<Inclusion> {
        let all = self.inclusions[first..].iter();
        all.filter(|(file, _)| self.files[*file].digest.is_some() && is_wanted(*file))
            .map(|(file, parts)| Inclusion {
                file: *file,
                tokens: (parts
                    .iter()
                    .flat_map(|part| &self.output.tokens[part.clone()]))
                .cloned()
                .collect(),
            })
            .collect()
    }
}
