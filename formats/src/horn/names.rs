//! Names for the arguments of predicates, which SMT-LIB leaves unnamed. They carry no meaning.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::clause::Application;
use super::expand::Expanded;
use crate::graph::Role;
use crate::machine::Location;

/// A longer name is not taken over, since it would be looked at for each argument that it is.
const LONGEST_NAME: usize = 256;

/// The variables that one application has as plain arguments.
#[derive(Default)]
struct Candidate<'a> {
    names: Vec<Option<Cow<'a, str>>>,
    /// More names are better, and then those of a body, since a head's often say "next".
    merit: (usize, bool),
}

/// For each location, the first of its best candidates.
#[derive(Default)]
pub struct ArgumentNames<'a>(HashMap<usize, Candidate<'a>>);

impl<'a> ArgumentNames<'a> {
    pub fn consider(&mut self, application: Application, expanded: &Expanded<'a>) {
        let best = self.0.entry(application.location).or_default();
        let in_body = application.role == Role::Old;
        if best.merit >= (application.arguments.len(), in_body) {
            return;
        }
        let mut taken = HashSet::new();
        let name = |argument: &usize| {
            let name = expanded.name(*argument)?;
            (name.len() <= LONGEST_NAME && taken.insert(name)).then(|| name.clone())
        };
        let names = application.arguments.iter().map(name).collect();
        let merit = (taken.len(), in_body);
        if merit > best.merit {
            *best = Candidate { names, merit };
        }
    }

    /// Names every variable of a location, each differently.
    pub fn assign(&mut self, index: usize, location: &mut Location) {
        let names = self.0.remove(&index).unwrap_or_default().names;
        let taken: HashSet<&str> = names.iter().flatten().map(|it| &**it).collect();
        let variables = Arc::make_mut(&mut location.variables);
        for (place, variable) in variables.iter_mut().enumerate() {
            if let Some(Some(name)) = names.get(place) {
                variable.name = name.to_string();
                continue;
            }
            variable.name = format!("arg{}", place + 1);
            while taken.contains(variable.name.as_str()) {
                variable.name.push('_');
            }
        }
    }
}
