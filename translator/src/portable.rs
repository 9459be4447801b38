//! With no target, a program is translated for each 32-bit compiler, and must have one model.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::error::Pos;
use crate::ir::{Action, Program};
use crate::target::Abi;
use crate::{Error, Translated};

const CHOICES: &str =
    "choose --target arm-none-eabi, riscv32 or i386-linux, or else x86_64-linux, avr or msp430";

/// The place and a hash of each step and exit, by which to tell where two programs part.
pub fn fingerprints(program: &Program) -> Vec<(Pos, u64)> {
    let hash = |text: String| BuildHasherDefault::<DefaultHasher>::new().hash_one(text);
    let mut all = Vec::new();
    for block in program.systems.iter().flat_map(|system| &system.blocks) {
        let steps = block
            .steps
            .iter()
            .filter(|it| !matches!(it.action, Action::Mark));
        all.extend(steps.map(|step| (step.pos, hash(format!("{:?}", step.action)))));
        let end = block.steps.last().map_or(block.pos, |step| step.pos);
        all.extend(
            block
                .exits
                .iter()
                .map(|(test, _)| (end, hash(format!("{test:?}")))),
        );
    }
    all
}

/// The translation for the first target, if all others give the same transitions.
pub fn agreed(
    first: &Abi,
    others: &[Abi],
    translate: impl Fn(&Abi) -> Result<Translated, Error>,
) -> Result<Translated, Error> {
    let only_for = |abi: &Abi, error: Error| Error {
        message: format!(
            "for {}, {}. With no target each must do: {CHOICES}",
            abi.target.word(),
            error.message
        ),
        ..error
    };
    let model = match translate(first) {
        Ok(model) => model,
        Err(error) => {
            let is_common = others
                .iter()
                .all(|abi| translate(abi).is_err_and(|it| it == error));
            return Err(if is_common {
                error
            } else {
                only_for(first, error)
            });
        }
    };
    for abi in others {
        let other = translate(abi).map_err(|error| only_for(abi, error))?;
        if !transitions(&model).eq(transitions(&other)) {
            let mut pairs = model.fingerprints.iter().zip(&other.fingerprints);
            let pos = pairs
                .find(|(a, b)| a != b)
                .map_or(Pos::default(), |(a, _)| a.0);
            return Err(Error {
                file: model.files[pos.file].path.clone(),
                line: pos.line,
                column: pos.column,
                message: format!(
                    "this depends on the compiler, since {} and {} differ in {}: {CHOICES}",
                    first.target.word(),
                    abi.target.word(),
                    first.differences(abi).join(", ")
                ),
            });
        }
    }
    Ok(model)
}

fn transitions(translated: &Translated) -> impl Iterator<Item = &str> {
    let lines = (1..).zip(translated.translation.text.lines());
    lines
        .filter(|(number, _)| translated.meanings.contains_key(number))
        .map(|(_, line)| line)
}
