//! Each property and each finding of a certificate, at its place in the user's files.

use std::collections::BTreeMap;

use flatcert_check::Answer;
use flatcert_check::audit::{Finding, FindingKind};
use flatcert_formats::machine::Model;
use flatcert_formats::outline::Property;

use super::{Certified, code_places};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// A path from the folder of the C file that was translated. `None` is the model's own file.
    pub file: Option<String>,
    pub line: usize,
    pub column: Option<usize>,
}

/// Of the states that several proofs give one check, the greatest stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CheckState {
    NeverReached,
    Proved,
    Open,
    Fails,
}

pub struct Check {
    /// An index into the outline's properties.
    pub property: usize,
    /// For C such as `index`, and otherwise the property's name.
    pub kind: String,
    pub place: Place,
    pub state: CheckState,
    /// The run that fails it.
    pub run: Option<usize>,
}

impl CheckState {
    pub const WORST_FIRST: [Self; 4] = [Self::Fails, Self::Open, Self::NeverReached, Self::Proved];

    pub fn word(self) -> &'static str {
        match self {
            Self::NeverReached => "never reached",
            Self::Proved => "proved",
            Self::Open => "open",
            Self::Fails => "fails",
        }
    }
}

impl Place {
    fn in_model(line: usize) -> Self {
        let (file, column) = (None, None);
        Self { file, line, column }
    }

    /// The first line that the rule runs, if it runs any.
    pub fn of_rule(model: &Model, rule: usize) -> Option<Self> {
        if model.outline.translation.is_none() {
            return Some(Self::in_model(model.machine.rules[rule].line));
        }
        let first = *code_places(model, rule).first()?;
        Some(Self {
            file: Some(first.file()),
            line: first.line,
            column: None,
        })
    }
}

impl Check {
    /// Each property of the model, as if nothing were known of it.
    pub fn all_open(model: &Model) -> Vec<Self> {
        // A translation gives a check its line, and each statement its column.
        let notes = model.outline.transitions.iter().flat_map(|it| &it.notes);
        let statements = notes.filter(|it| it.source_name.is_none());
        let mut columns = BTreeMap::new();
        for place in statements.filter_map(|it| it.place.as_ref()) {
            let first = columns
                .entry((&place.file, place.line))
                .or_insert(place.column);
            *first = place.column.min(*first);
        }
        let check = |(property, written): (usize, &Property)| {
            let (kind, mut place) = kind_and_place(model, written);
            let own = written
                .state
                .and_then(|it| model.outline.states[it].place.as_ref());
            let column = own.map(|it| *columns.get(&(&it.file, it.line)).unwrap_or(&it.column));
            place.column = column.filter(|column| *column > 0 && place.file.is_some());
            Self {
                property,
                kind,
                place,
                state: CheckState::Open,
                run: None,
            }
        };
        model
            .outline
            .properties
            .iter()
            .enumerate()
            .map(check)
            .collect()
    }

    /// ``the check `index` fails``.
    pub fn sentence(&self) -> String {
        let noun = if self.place.file.is_some() {
            "check"
        } else {
            "property"
        };
        let predicate = match self.state {
            CheckState::NeverReached => "is never reached",
            CheckState::Proved => "is proved",
            CheckState::Open => "is neither proved nor refuted",
            CheckState::Fails => "fails",
        };
        format!("the {noun} `{}` {predicate}", self.kind)
    }
}

/// A translation names a check `FILE:LINE KIND`.
pub(super) fn kind_and_place(model: &Model, property: &Property) -> (String, Place) {
    let name = property.name();
    let in_code = || {
        let (place, kind) = name.rsplit_once(' ')?;
        let (file, line) = place.rsplit_once(':')?;
        let column = None;
        Some((
            kind.into(),
            Place {
                file: Some(file.into()),
                line: line.parse().ok()?,
                column,
            },
        ))
    };
    let in_code = model.outline.translation.as_ref().and_then(|_| in_code());
    in_code.unwrap_or((name, Place::in_model(property.line)))
}

impl Certified {
    /// Without the translator's check of itself, once that is settled.
    pub fn checks(&self) -> Vec<Check> {
        let Some(audit) = &self.audit else {
            return Vec::new();
        };
        let refined = self.code_coverage().map(|it| it.refined(audit));
        let mut checks = Check::all_open(&self.model);
        for (check, known) in checks
            .iter_mut()
            .zip(&refined.as_ref().unwrap_or(audit).properties)
        {
            check.run = known.fact;
            check.state = match known.answer {
                None => CheckState::Open,
                Some(Answer::Reachable) => CheckState::Fails,
                Some(_) if known.is_never_reached => CheckState::NeverReached,
                Some(_) => CheckState::Proved,
            };
        }
        let unforeseen = self.model.outline.unforeseen;
        checks.retain(|it| Some(it.property) != unforeseen || it.state == CheckState::Open);
        checks
    }

    /// The lines of C that never run, each with its file.
    pub fn dead_lines(&self) -> Vec<(String, usize)> {
        let dead = self
            .code_coverage()
            .map(|it| it.dead_lines())
            .unwrap_or_default();
        dead.into_iter()
            .map(|(file, line)| (file.into(), line))
            .collect()
    }

    /// What an audit holds against the model, and whether that is proved or only not ruled out.
    /// Code that never runs is no finding.
    pub fn findings(&self) -> Vec<(&Finding, bool)> {
        let is_code = self.model.outline.translation.is_some();
        let audit = self.own_audit().into_iter();
        let lists = audit.flat_map(|it| [(&it.findings, true), (&it.undecided, false)]);
        let all = lists.flat_map(|(list, is_proved)| list.iter().map(move |it| (it, is_proved)));
        all.filter(|(it, _)| !(is_code && it.kind == FindingKind::DeadRule))
            .collect()
    }

    /// A finding about a translation as a whole stands at the start of its C file.
    pub fn place_of(&self, finding: &Finding) -> Place {
        let (model, outline) = (&self.model, &self.model.outline);
        if outline.translation.is_none() {
            return Place::in_model(finding.line);
        }
        let place = match finding.kind {
            FindingKind::Vacuous => {
                Some(kind_and_place(model, &outline.properties[finding.place]).1)
            }
            FindingKind::Blocked | FindingKind::Endless => {
                let leaving = outline
                    .transitions
                    .iter()
                    .filter(|it| it.source == Some(finding.place));
                let mut rules = leaving.flat_map(|transition| &transition.rules);
                rules.find_map(|rule| Place::of_rule(model, *rule))
            }
            _ => None,
        };
        place.unwrap_or(Place::in_model(1))
    }
}
