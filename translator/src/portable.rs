//! With no target, a program is translated for each 32-bit compiler, and must have one model.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use crate::error::Pos;
use crate::ir::{Op, Operator, Program, RegisterId, Term, Value};
use crate::preprocess::File;
use crate::target::Abi;
use crate::{Error, Translation};

const CHOICES: &str =
    "choose --target arm-none-eabi, riscv32 or i386-linux, or else x86_64-linux, avr or msp430";

/// The translation for one target.
pub struct Candidate {
    pub translation: Translation,
    pub fingerprints: Vec<(Pos, u64)>,
    pub files: Vec<File>,
}

/// The place and a hash of each term, by which to tell where two programs part.
pub fn fingerprints(program: &Program) -> Vec<(Pos, u64)> {
    let nameless = |term: &Term| {
        term.substituted(&mut |leaf| {
            matches!(leaf, Operator::Register(_)).then(|| RegisterId(0).into())
        })
    };
    let terms = program
        .instructions()
        .filter_map(|instruction| match &instruction.op {
            Op::Set(_, Value::Number(term)) if term.as_number().is_none() => {
                Some((instruction.pos, term))
            }
            Op::Jump(term, _) | Op::Check(_, term) | Op::Assume(term) => {
                Some((instruction.pos, term))
            }
            _ => None,
        });
    let hasher = BuildHasherDefault::<DefaultHasher>::new();
    terms
        .map(|(pos, term)| (pos, hasher.hash_one(nameless(term))))
        .collect()
}

/// The translation for the first target, if all others give the same steps.
pub fn agreed(
    first: &Abi,
    others: &[Abi],
    translate: impl Fn(&Abi) -> Result<Candidate, Vec<Error>>,
) -> Result<Translation, Vec<Error>> {
    let only_for = |abi: &Abi, mut errors: Vec<Error>| {
        for Error { message, .. } in &mut errors {
            *message = format!(
                "for {}, {message}. With no target each must do: {CHOICES}",
                abi.target.word()
            );
        }
        errors
    };
    let model = translate(first).map_err(|errors| {
        let is_common = others.iter().all(|abi| translate(abi).is_err());
        if is_common {
            errors
        } else {
            only_for(first, errors)
        }
    })?;
    for abi in others {
        let other = translate(abi).map_err(|errors| only_for(abi, errors))?;
        if !steps(&model).eq(steps(&other)) {
            let mut pairs = model.fingerprints.iter().zip(&other.fingerprints);
            let pos = pairs
                .find(|(a, b)| a != b)
                .map_or(Pos::default(), |(a, _)| a.0);
            return Err(vec![Error {
                file: model.files[pos.file].path.clone(),
                line: pos.line,
                column: pos.column,
                message: format!(
                    "this depends on the compiler, since {} and {} differ in {}: {CHOICES}",
                    first.target.word(),
                    abi.target.word(),
                    first.differences(abi).join(", ")
                ),
            }]);
        }
    }
    Ok(model.translation)
}

/// The model's tables and transitions. The declared ranges may differ, as they bound no run.
fn steps(candidate: &Candidate) -> impl Iterator<Item = &str> {
    let lines = candidate.translation.text.lines();
    lines.filter(|line| !line.trim_start().starts_with("//") && line.contains(['{', '=']))
}
