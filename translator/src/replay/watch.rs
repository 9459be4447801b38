//! The checks that a test adds where the sanitizer has none.

use std::collections::{BTreeMap, BTreeSet};

use super::test::{MARKER, Test, fill};
use crate::ir::Property;
use crate::lower::Extent;
use crate::lower::notes::{Hazard, Origin};

impl Test<'_> {
    /// Wraps an lvalue so that `statement` runs on its address `it` first.
    pub(super) fn with_address(&mut self, extent: Extent, statement: &str) {
        let statement = statement.replace('@', "flatcert_it");
        self.edits.wrap(
            extent,
            "(*({ __auto_type flatcert_it = &(",
            format!("); {statement}; flatcert_it; }}))"),
        );
    }

    fn with_value(&mut self, extent: Extent, statement: &str) {
        let statement = statement.replace('@', "flatcert_it");
        self.edits.wrap(
            extent,
            "({ __auto_type flatcert_it = (",
            format!(") + 0; {statement}; flatcert_it; }})"),
        );
    }

    /// Adds the checks that the sanitizer lacks. Gives the declarations that need the marker.
    pub(super) fn watch(&mut self, property: Property) -> BTreeSet<usize> {
        let notes = &self.translated.notes;
        let hazards: Vec<_> = notes.hazards.iter().filter(|it| it.0 == property).collect();
        let pointed_to: BTreeSet<_> = hazards
            .iter()
            .flat_map(|it| referents(&it.2))
            .flatten()
            .copied()
            .collect();
        // The registry tells referents apart by a bit each.
        let bit = |referent: usize| 1_u64 << (pointed_to.range(..referent).count() % 64);
        // A function that is inlined twice is one text, which must allow the referents of both.
        let mask = |extent: Extent, operand: usize| {
            let own = hazards.iter().filter(|it| it.1 == extent);
            let all = own.filter_map(|it| referents(&it.2).get(operand)).flatten();
            format!("{}ull", all.fold(0, |mask, &it| mask | bit(it)))
        };
        let mut marked = BTreeSet::new();
        // `@` stands for the watched value in what follows.
        let message = |what| {
            self.message(property.file, property.line, what)
                .replace('@', "\\100")
        };
        let (outside, unset) = (
            message("index or pointer out of bounds"),
            message("read of an uninitialised variable"),
        );
        let halted = message("the program halts");
        for (_, extent, hazard) in &hazards {
            match hazard {
                Hazard::Null => {
                    self.with_value(*extent, &format!("flatcert_assert({outside}, @ != 0)"))
                }
                Hazard::String { to_end: false, .. } => {
                    self.with_value(*extent, &format!("flatcert_assert({outside}, @ != 0)"))
                }
                Hazard::String { .. } => self.with_value(
                    *extent,
                    &format!("flatcert_string({outside}, {}, @)", mask(*extent, 0)),
                ),
                Hazard::Status => {
                    self.with_value(*extent, &format!("flatcert_assert({halted}, (int)@ == 0)"))
                }
                Hazard::Halt => {
                    self.edits
                        .wrap(*extent, format!("(flatcert_fail({halted}), "), ")")
                }
                Hazard::Goto => {
                    self.edits
                        .wrap(*extent, format!("{{ flatcert_fail({halted});"), " }")
                }
                Hazard::Spin(body) => {
                    self.edits.wrap(*extent, "{ int flatcert_rounds = 0;", " }");
                    self.edits.wrap(
                        *body,
                        format!("{{ flatcert_assert({halted}, !flatcert_rounds++);"),
                        " }",
                    );
                }
                Hazard::Index(length) => self.edits.wrap(
                    *extent,
                    format!("flatcert_index({outside}, {length}, ("),
                    "))",
                ),
                Hazard::Pointer { shift, room, .. } => {
                    let check = format!(
                        "flatcert_within({outside}, {}, @ + {}, {room} * sizeof *@)",
                        mask(*extent, 0),
                        shift.unwrap_or(0)
                    );
                    match shift {
                        Some(_) => self.with_value(*extent, &check),
                        None => self.with_address(*extent, &check),
                    }
                }
                Hazard::Bulk(_) => {
                    let name = self.edits.tokens(*extent);
                    let call = format!(
                        "flatcert_{}({outside}, {}, {},",
                        self.edits.spelling(name.start),
                        mask(*extent, 0),
                        mask(*extent, 1)
                    );
                    self.edits.replace(name.start..name.end + 1, call);
                }
                Hazard::Unset { origin, objects } => {
                    marked.extend(objects);
                    match origin {
                        Origin::Hidden => {}
                        Origin::Update => self.with_address(
                            *extent,
                            &format!("flatcert_is_set({unset}, (unsigned long long)*@)"),
                        ),
                        _ => self.with_value(
                            *extent,
                            &format!("flatcert_is_set({unset}, (unsigned long long)@)"),
                        ),
                    }
                }
            }
        }
        for &(referent, extent, decays) in notes
            .addresses
            .iter()
            .filter(|it| pointed_to.contains(&it.0))
        {
            let register = format!("flatcert_object({}ull, @, sizeof *@)", bit(referent));
            match decays {
                true => self.with_address(extent, &register),
                false => self.with_value(extent, &register),
            }
        }
        let statics = notes
            .static_addresses
            .iter()
            .filter(|it| pointed_to.contains(&it.0));
        self.setup.extend(statics.map(|(referent, name)| {
            format!(
                "flatcert_object({}ull, &{name}, sizeof {name});",
                bit(*referent)
            )
        }));
        if pointed_to.contains(&crate::lower::DEVICE) {
            self.setup
                .push("flatcert_object(~0ull, flatcert_device, sizeof flatcert_device);".into());
        }
        // A copy of a struct takes the marker along, so its source needs it too.
        if !marked.is_empty() {
            marked.extend(notes.uninitialised.keys());
            for &brace in &notes.open_ends {
                self.edits.wrap(brace, "return 0xC9C9C9C9C9C9C9C9ull;", "");
            }
        }
        let mut landings: BTreeMap<Extent, String> = BTreeMap::new();
        for skip in notes
            .skips
            .iter()
            .filter(|skip| marked.contains(&skip.object))
        {
            self.edits.wrap(skip.jump, "{ flatcert_jumped = 1;", " }");
            *landings.entry(skip.landing).or_default() += &(fill(&skip.name, MARKER) + "; ");
        }
        for (landing, fills) in landings {
            self.edits.wrap(
                landing,
                format!("{{ if (flatcert_jumped) {{ {fills}flatcert_jumped = 0; }}"),
                " }",
            );
        }
        self.watched = pointed_to;
        marked
    }

    /// Aligns the watched variables so widely that an overrun of one does not land in the next.
    pub(super) fn space_out(&mut self) {
        const MOST_ALIGNMENT: u64 = 1 << 16;
        let notes = &self.translated.notes;
        let owners: BTreeMap<_, _> = self
            .watched
            .iter()
            .filter_map(|it| notes.owners.get(it))
            .copied()
            .collect();
        let largest = owners
            .values()
            .max()
            .map_or(0, |&bytes| bytes.min(MOST_ALIGNMENT));
        let alignment = (4 * largest)
            .next_power_of_two()
            .clamp(1 << 12, MOST_ALIGNMENT);
        for declarator in owners.keys().filter_map(|it| notes.declarators.get(it)) {
            self.edits.wrap(
                *declarator,
                "",
                format!(" __attribute__((aligned({alignment})))"),
            );
        }
    }
}

/// What each pointer that the hazard watches may point to.
fn referents(hazard: &Hazard) -> &[BTreeSet<usize>] {
    match hazard {
        Hazard::Pointer { referents, .. }
        | Hazard::String {
            referents,
            to_end: true,
        } => std::slice::from_ref(referents),
        Hazard::Bulk(both) => both,
        _ => &[],
    }
}
