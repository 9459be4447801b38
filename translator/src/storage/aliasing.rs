//! Strict aliasing (C17 6.5, paragraph 7). A compiler assumes that accesses by incompatible types
//! never meet, so a program is refused if a store and a load of such types may.

use std::collections::BTreeMap;

use crate::error::Pos;
use crate::ir::{Alias, Instruction, ObjectId, Op, Program};
use crate::points_to::{PointsTo, Use};

impl Alias {
    /// GCC lets `void *` stand for every pointer.
    fn clashes_with(&self, other: &Self) -> bool {
        let is_general =
            |own: &Self, other: &Self| &*own.scalar == "void *" && other.scalar.ends_with('*');
        let scalars_agree =
            self.scalar == other.scalar || is_general(self, other) || is_general(other, self);
        let records = self.record.as_ref().zip(other.record.as_ref());
        !scalars_agree || records.is_some_and(|(left, right)| left != right)
    }
}

pub fn refuse_conflicts(program: &mut Program, analysis: &PointsTo) {
    // For each object, how it is written, and where first.
    let mut stores: BTreeMap<ObjectId, BTreeMap<(Use, Alias), Pos>> = BTreeMap::new();
    for instruction in program.instructions() {
        if let Op::Store(access, _) = &instruction.op
            && let Some(alias) = &access.alias
        {
            for (object, store) in analysis.uses(access, program) {
                stores
                    .entry(object)
                    .or_default()
                    .entry((store, alias.clone()))
                    .or_insert(instruction.pos);
            }
        }
    }
    let conflict = |instruction: &Instruction| {
        let Op::Load(_, access) = &instruction.op else {
            return None;
        };
        let alias = access.alias.as_ref()?;
        analysis.uses(access, program).into_iter().find_map(|(object, load)| {
            let mut others = stores.get(&object)?.iter();
            let ((_, other), pos) = others.find(|((store, other), _)| alias.clashes_with(other) && store.overlaps(&load))?;
            let describe = |it: &Alias| match &it.record {
                Some(record) => format!("`{}` in `{record}`", it.scalar),
                None => format!("`{}`", it.scalar),
            };
            Some(format!(
                "`{}` may be read here as {}, and is written on line {} as {}, which the compiler takes for two objects: use `memcpy` or a union, or give --no-strict-aliasing if the build has -fno-strict-aliasing",
                program.objects[object.0].name, describe(alias), pos.line, describe(other)
            ))
        })
    };
    let conflicts = Vec::from_iter(program.instructions().map(conflict));
    let instructions = program.procedures.iter_mut().flat_map(|it| &mut it.code);
    for (instruction, conflict) in instructions.zip(conflicts) {
        if let Some(message) = conflict {
            instruction.op = Op::Refuse(message.into());
        }
    }
}
