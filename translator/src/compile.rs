//! The first stages: each unit is preprocessed, parsed and typed by itself, and then all are linked.
//!
//! They go on after a refusal wherever they can, so that one run lists all.

use std::collections::{BTreeSet, HashSet};

use crate::error::{Pos, Refusal};
use crate::link::{self, Linked, Role};
use crate::model::inventory;
use crate::preprocess::lexer::{Comment, Token};
use crate::preprocess::{self, Disabled, File};
use crate::target::Abi;
use crate::types::Types;
use crate::typing::Units;
use crate::{Options, Sources, options, syntax};

/// What the units have said besides their code.
#[derive(Default)]
pub struct Remarks {
    pub comments: Vec<Comment>,
    /// Where the main file has assertions.
    pub assertions: BTreeSet<Pos>,
    /// A unit has read `assert.h` under `NDEBUG`.
    pub drops_assertions: bool,
    /// The first word that speaks of interrupts.
    pub interrupt_word: Option<Token>,
    /// By unit.
    pub disabled: Vec<Disabled>,
}

/// If `refusals` grows, a program that is given all the same serves only to find more.
/// `watch` sees each of the user's units before it is parsed.
pub fn compile(
    main: &str,
    sources: &dyn Sources,
    options: &Options,
    abi: &Abi,
    files: &mut Vec<File>,
    refusals: &mut Vec<Refusal>,
    watch: &mut dyn FnMut(&mut [Token]),
) -> Result<(Linked, Remarks), Vec<Refusal>> {
    let mut units = Units {
        types: Types {
            abi: *abi,
            records: Vec::new(),
        },
        symbols: Vec::new(),
        count: 0,
        has_floats: false.into(),
    };
    let harnesses = [main]
        .into_iter()
        .chain(options.harnesses.iter().map(String::as_str));
    let linked = (options.linked.iter()).map(|path| (path.as_str(), Role::Linked));
    let (mut roles, mut remarks, mut faults) = (Vec::new(), Remarks::default(), Vec::new());
    let (mut has_gaps, mut said) = (false, HashSet::new());
    for (path, role) in harnesses.map(|path| (path, Role::Harness)).chain(linked) {
        let mut unit = preprocess::preprocess(path, sources, &options.for_unit(path), abi, files);
        // One flag mends each place that misses a header or a macro.
        let is_new = |it: &Refusal| said.insert(it.message.clone());
        refusals.extend(unit.refusals.into_iter().filter(is_new));
        has_gaps |= unit.has_gaps;
        if unit.has_gaps {
            continue;
        }
        remarks.comments.extend(unit.comments);
        (remarks.assertions).extend(inventory::assertions(&unit.tokens));
        remarks.drops_assertions |= unit.drops_assertions;
        remarks.interrupt_word = remarks.interrupt_word.or(unit.interrupt_word);
        remarks.disabled.push(unit.disabled);
        watch(&mut unit.tokens);
        faults
            .extend(syntax::parse(unit.tokens).map_or_else(|all| all, |it| units.add(it, options)));
        roles.push(role);
    }
    if has_gaps || !faults.is_empty() {
        return Err(faults);
    }
    let only = |refusal| vec![refusal];
    let library = preprocess::preprocess_library(sources, abi, units.has_floats.get(), files);
    let library = syntax::parse(library.map_err(only)?.tokens)?;
    refusals.extend(units.add(library, options));
    roles.push(Role::BuiltIn);
    refusals.extend(options::refuse_stray_options(&remarks.comments).err());
    for waiver in &options.waivers {
        (remarks.comments).push(waiver.comment(files, sources).map_err(only)?);
    }
    let linked = link::link(units, roles, options, files, refusals).map_err(only)?;
    Ok((linked, remarks))
}
