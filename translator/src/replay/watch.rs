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
        let (mut marked, mut pointed_to) = (BTreeSet::new(), BTreeSet::<usize>::new());
        // `@` stands for the watched value in what follows.
        let message = |what| {
            self.message(property.file, property.line, what)
                .replace('@', "\\100")
        };
        let (outside, unset) = (
            message("index or pointer out of bounds"),
            message("read of an uninitialised variable"),
        );
        for (_, extent, hazard) in notes.hazards.iter().filter(|it| it.0 == property) {
            match hazard {
                Hazard::Index(length) => self.edits.wrap(
                    *extent,
                    format!("flatcert_index({outside}, {length}, ("),
                    "))",
                ),
                Hazard::Pointer {
                    referents,
                    shift,
                    room,
                } => {
                    pointed_to.extend(referents);
                    let check = format!(
                        "flatcert_within({outside}, @ + {}, {room} * sizeof *@)",
                        shift.unwrap_or(0)
                    );
                    match shift {
                        Some(_) => self.with_value(*extent, &check),
                        None => self.with_address(*extent, &check),
                    }
                }
                Hazard::Bulk(referents) => {
                    pointed_to.extend(referents);
                    let name = self.edits.tokens(*extent);
                    let call = format!("flatcert_{}({outside},", self.edits.spelling(name.start));
                    self.edits.replace(name.start..name.end + 1, call);
                }
                Hazard::Unset { origin, objects } => {
                    marked.extend(objects);
                    match origin {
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
        for &(_, extent, decays) in notes
            .addresses
            .iter()
            .filter(|it| pointed_to.contains(&it.0))
        {
            match decays {
                true => self.with_address(extent, "flatcert_object(@, sizeof *@)"),
                false => self.with_value(extent, "flatcert_object(@, sizeof *@)"),
            }
        }
        let statics = notes
            .static_addresses
            .iter()
            .filter(|it| pointed_to.contains(&it.0));
        self.setup
            .extend(statics.map(|(_, name)| format!("flatcert_object(&{name}, sizeof {name});")));
        if pointed_to.contains(&crate::lower::DEVICE) {
            self.setup
                .push("flatcert_object(flatcert_device, sizeof flatcert_device);".into());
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
        marked
    }
}
