//! Which accesses conflict: two contexts may touch the same byte, and one of them writes it.

use std::collections::{BTreeMap, BTreeSet};

use super::tearing::piece_count;
use crate::expand::CallGraph;
use crate::ir::{Contents, Mark, ObjectId, Op, Pointer, ProcedureId, Program, Question, Term};
use crate::lower::Handlers;
use crate::points_to::{Offsets, PointsTo};

/// From each of these offsets on, this many bytes.
pub type Extent = (Offsets, i128);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Manner {
    /// The compiler may move it between two barriers.
    Plain,
    Volatile,
    /// It is `volatile`, and several steps of which the value in between has no meaning:
    /// the copy of a struct, or of a pointer that is wider than a word.
    Copy,
    /// A question about an object's life, or its end.
    Life,
}

/// What one instruction does at one place.
#[derive(Clone)]
pub struct Touch {
    pub pointer: Pointer,
    pub bytes: Term,
    pub is_write: bool,
    pub manner: Manner,
    pub extents: Vec<(ObjectId, Extent)>,
}

impl Touch {
    pub fn is_copy(&self) -> bool {
        self.manner == Manner::Copy
    }
}

pub struct Context {
    /// 0 for the main program, and then the handlers in order.
    pub number: usize,
    /// Its root is the first.
    pub procedures: Vec<ProcedureId>,
    /// The numbers of those that may preempt it.
    pub preemptors: Vec<usize>,
    /// By object, each extent with whether it is written, and how.
    pub footprint: BTreeMap<ObjectId, BTreeSet<(Extent, bool, Manner)>>,
}

impl Context {
    /// Its extents that share a byte with this one, where one of the two is written.
    fn conflicts(
        &self,
        object: ObjectId,
        (offsets, width): &Extent,
        is_write: bool,
    ) -> Vec<&Extent> {
        let own = self.footprint.get(&object).into_iter().flatten();
        let conflicting = own.filter(|(other, writes, _)| {
            (is_write || *writes) && offsets.overlaps(*width, &other.0, other.1)
        });
        conflicting.map(|it| &it.0).collect()
    }
}

pub struct Sharing<'a> {
    analysis: &'a PointsTo,
    pub contexts: Vec<Context>,
}

impl<'a> Sharing<'a> {
    pub fn of(program: &Program, analysis: &'a PointsTo, handlers: &Handlers) -> Self {
        let mut sharing = Self {
            analysis,
            contexts: Vec::new(),
        };
        let named = handlers
            .all
            .iter()
            .map(|(handler, served)| (Some(handler), *served));
        for (number, (handler, root)) in [(None, ProcedureId::START)]
            .into_iter()
            .chain(named)
            .enumerate()
        {
            let preempts = |other: &usize| {
                handler.is_none_or(|own| {
                    handlers.may_nest && handlers.all[other - 1].0.may_preempt(own)
                })
            };
            let mut context = Context {
                number,
                procedures: CallGraph::from(program, root)
                    .order
                    .into_iter()
                    .rev()
                    .collect(),
                preemptors: (1..=handlers.all.len()).filter(preempts).collect(),
                footprint: BTreeMap::new(),
            };
            // Whether a handler runs at all depends on the masks.
            let masks = handler.map(|_| &handlers.is_unmasked);
            for procedure in context.procedures.iter().chain(masks) {
                let mut is_volatile_copy = false;
                for instruction in &program.procedures[procedure.0].code {
                    for touch in sharing.touches(&instruction.op, is_volatile_copy, program) {
                        for (object, extent) in touch.extents {
                            context.footprint.entry(object).or_default().insert((
                                extent,
                                touch.is_write,
                                touch.manner,
                            ));
                        }
                    }
                    is_volatile_copy = matches!(instruction.op, Op::Mark(Mark::VolatileCopy));
                }
            }
            sharing.contexts.push(context);
        }
        sharing
    }

    pub fn touches(&self, op: &Op, is_volatile_copy: bool, program: &Program) -> Vec<Touch> {
        let bounded = |pointer: &Pointer, bytes: &Term, is_write, manner| {
            let targets = self.analysis.targets(pointer, program);
            let own = targets.iter().filter(|it| it.object != ObjectId::NONE);
            let extents = own
                .map(|it| (it.object, (it.low.clone(), it.extent)))
                .collect();
            Touch {
                pointer: pointer.clone(),
                bytes: bytes.clone(),
                is_write,
                manner,
                extents,
            }
        };
        let copied = |is_volatile| {
            if is_volatile {
                Manner::Copy
            } else {
                Manner::Plain
            }
        };
        match op {
            Op::Load(_, access) | Op::Store(access, _) => vec![Touch {
                pointer: access.pointer.clone(),
                bytes: Term::number(access.bytes),
                is_write: matches!(op, Op::Store(..)),
                manner: match access.is_volatile {
                    true if access.range.is_none() && piece_count(access, program) > 1 => {
                        Manner::Copy
                    }
                    true => Manner::Volatile,
                    false => Manner::Plain,
                },
                extents: (self.analysis.uses(access, program).into_iter())
                    .map(|(object, it)| (object, (it.offsets, it.width)))
                    .collect(),
            }],
            Op::Block(to, bytes, contents) => {
                let mut touches = vec![bounded(to, bytes, true, copied(is_volatile_copy))];
                if let Contents::Copied { from, is_volatile } = contents {
                    touches.push(bounded(from, bytes, false, copied(*is_volatile)));
                }
                touches
            }
            Op::Release(pointer) => vec![bounded(pointer, &Term::number(0), true, Manner::Life)],
            Op::Ask(_, Question::IsLive(pointer)) => {
                vec![bounded(pointer, &Term::number(0), false, Manner::Life)]
            }
            _ => Vec::new(),
        }
    }

    /// The extents of the object at which a handler that may preempt the context conflicts with this one.
    pub fn conflicts(
        &self,
        context: &Context,
        object: ObjectId,
        extent: &Extent,
        is_write: bool,
    ) -> Vec<&Extent> {
        let others = context.preemptors.iter().map(|it| &self.contexts[*it]);
        others
            .flat_map(|it| it.conflicts(object, extent, is_write))
            .collect()
    }

    /// Whether the context with this number has an access that conflicts with the touch.
    pub fn clashes(&self, number: usize, touch: &Touch) -> bool {
        touch.extents.iter().any(|(object, extent)| {
            !self.contexts[number]
                .conflicts(*object, extent, touch.is_write)
                .is_empty()
        })
    }

    pub fn is_exposed(&self, context: &Context, touch: &Touch) -> bool {
        context.preemptors.iter().any(|it| self.clashes(*it, touch))
    }
}
