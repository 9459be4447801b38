//! The check `race`: a handler makes a conflicting access between the barriers around a plain
//! one, or in the middle of a copy.
//!
//! A run watches one byte of each object, which it chooses at its start. For each context it notes
//! the strongest access to that byte in the present window: 0 for none, 1 for a read, 2 for a write.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;

use super::sharing::{Context, Extent, Manner, Sharing, Touch};
use crate::Check;
use crate::ir::{ObjectId, ObjectKind, Op, Origin, Program, RegisterId, Sort, Term, Writer};
use crate::range::Range;

/// A static object, or `None` for all others, whose copies have other numbers.
type Watched = Option<ObjectId>;

struct Window {
    context: usize,
    preemptors: Vec<usize>,
    /// `Plain` or `Copy`.
    manner: Manner,
    own: RegisterId,
    /// The same for the handlers that have preempted the context.
    others: RegisterId,
}

struct Watch {
    /// The object, the instance and the offset of the byte.
    byte: [Term; 3],
    windows: Vec<Window>,
}

#[derive(Default)]
pub struct Races {
    watches: BTreeMap<Watched, Watch>,
    /// The registers that choose a byte.
    choices: Vec<RegisterId>,
}

fn watched(program: &Program, object: ObjectId) -> Watched {
    let is_dynamic = matches!(
        program.objects[object.0].kind,
        ObjectKind::Automatic | ObjectKind::Heap
    );
    (!is_dynamic).then_some(object)
}

fn global(program: &mut Program, watched: Watched, what: &str, range: Range) -> RegisterId {
    let (name, pos) = watched.map_or(("memory", program.procedures[0].pos), |it| {
        (&program.objects[it.0].name, program.objects[it.0].pos)
    });
    let register = program.new_register(
        Some(format!("{name} ({what})").into()),
        Sort::Number(Some(range)),
        pos,
    );
    program.registers[register.0].is_global = true;
    register
}

impl Races {
    pub fn of(program: &mut Program, sharing: &Sharing, is_on: bool) -> Self {
        // For each object, the windows in which it may have a race, and the extents involved.
        type Windows = BTreeSet<(usize, Manner)>;
        let mut found: BTreeMap<Watched, (Windows, BTreeSet<&Extent>)> = BTreeMap::new();
        for context in sharing.contexts.iter().filter(|_| is_on) {
            for (object, accesses) in &context.footprint {
                for (extent, is_write, manner) in accesses
                    .iter()
                    .filter(|it| matches!(it.2, Manner::Plain | Manner::Copy))
                {
                    let conflicts = sharing.conflicts(context, *object, extent, *is_write);
                    if !conflicts.is_empty() {
                        let (windows, extents) =
                            found.entry(watched(program, *object)).or_default();
                        windows.insert((context.number, *manner));
                        extents.extend(conflicts.into_iter().chain([extent]));
                    }
                }
            }
        }
        let mut races = Self::default();
        for (object, (windows, extents)) in found {
            let byte = races.choose_byte(program, object, &extents);
            let window = |(context, manner): (usize, Manner)| Window {
                context,
                preemptors: sharing.contexts[context].preemptors.clone(),
                manner,
                own: global(program, object, "accessed", Range::unsigned(2)),
                others: global(program, object, "accessed by a handler", Range::unsigned(2)),
            };
            let windows = windows.into_iter().map(window).collect();
            races.watches.insert(object, Watch { byte, windows });
        }
        races
    }

    fn choose_byte(
        &mut self,
        program: &mut Program,
        object: Watched,
        extents: &BTreeSet<&Extent>,
    ) -> [Term; 3] {
        let mut any = |what: &str| {
            let register = global(program, object, what, Range::unsigned(32));
            self.choices.push(register);
            Term::from(register)
        };
        let offset = match Vec::from_iter(extents)[..] {
            // Every access that matters has the same first byte.
            [(offsets, 1..=8)] if offsets.is_single() && object.is_some() => {
                Term::number(offsets.start)
            }
            _ => any("watched byte"),
        };
        match object {
            Some(object) => [Term::number(object.0), Term::number(0), offset],
            None => [any("watched object"), any("watched instance"), offset],
        }
    }

    /// Puts the choice of the bytes, and the first values of the notes, before the program.
    pub fn start(&self, program: &mut Program) {
        let (code, pos) = (
            mem::take(&mut program.procedures[0].code),
            program.procedures[0].pos,
        );
        let mut writer = Writer::new(program);
        writer.pos = pos;
        for register in &self.choices {
            writer.emit(Op::Input(
                *register,
                Origin::Choice("the byte that is watched for races"),
            ));
        }
        self.clear(&mut writer, |_| true);
        program.procedures[0].code = [writer.code, code].concat();
    }

    /// Tells whether there was any such window.
    fn clear(&self, writer: &mut Writer, is_meant: impl Fn(&Window) -> bool) -> bool {
        let windows = Vec::from_iter(
            self.watches
                .values()
                .flat_map(|it| &it.windows)
                .filter(|it| is_meant(it)),
        );
        for register in windows.iter().flat_map(|it| [it.own, it.others]) {
            writer.set(register, Term::number(0));
        }
        !windows.is_empty()
    }

    /// At a barrier. Tells whether the context has any window.
    pub fn close_windows(&self, writer: &mut Writer, context: &Context) -> bool {
        self.clear(writer, |it| {
            it.context == context.number && it.manner == Manner::Plain
        })
    }

    pub fn end_copy(&self, writer: &mut Writer, context: &Context) {
        self.clear(writer, |it| {
            it.context == context.number && it.manner == Manner::Copy
        });
    }

    /// Checks an access against the notes, and notes it, for each window in which it may conflict with another.
    pub fn note(
        &self,
        writer: &mut Writer,
        sharing: &Sharing,
        context: &Context,
        touch: &Touch,
        is_divisible: bool,
    ) {
        let objects =
            BTreeSet::from_iter(touch.extents.iter().map(|it| watched(writer.program, it.0)));
        let (parts, strength) = (
            touch.pointer.parts(writer.program),
            Term::number(1 + u8::from(touch.is_write)),
        );
        for watch in objects.iter().filter_map(|it| self.watches.get(it)) {
            let [object, instance, offset] = &watch.byte;
            let is_touched = Term::all([
                parts.object.equals(object),
                parts.instance.equals(instance),
                parts.offset.at_most(offset),
                offset.less(&(&parts.offset + &touch.bytes)),
            ]);
            for window in &watch.windows {
                let is_own = window.context == context.number && window.manner == touch.manner;
                let may_conflict = match is_own {
                    true => sharing.is_exposed(context, touch),
                    false => sharing.clashes(window.context, touch),
                };
                let (noted, opposed) = match window.manner {
                    _ if !may_conflict => continue,
                    Manner::Plain if is_own => (Some(window.own), Some(window.others)),
                    _ if is_own => (is_divisible.then_some(window.own), None),
                    _ if window.preemptors.contains(&context.number) => (
                        (window.manner == Manner::Plain).then_some(window.others),
                        Some(window.own),
                    ),
                    _ => continue,
                };
                if let Some(opposed) = opposed {
                    let is_compatible = (&strength + &opposed.into()).at_most(&Term::number(2));
                    writer.check(Check::Race, is_touched.implies(&is_compatible));
                }
                if let Some(noted) = noted {
                    let is_stronger = is_touched.and(&Term::from(noted).less(&strength));
                    writer.set(noted, is_stronger.choose(&strength, &noted.into()));
                }
            }
        }
    }
}
