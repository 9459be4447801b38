//! The text of one transition, without what does not matter.

use std::collections::{BTreeMap, HashMap};

use super::formula::Notation;
use super::transitions::Transition;
use super::{Feed, Printer};
use crate::ir::{Action, Expr, Role, Var};

impl Printer<'_> {
    /// What stands between the braces, and where the transition shows its inputs.
    pub(super) fn body(&mut self, transition: &Transition) -> (String, Vec<Feed>) {
        if let Some(Action::Call {
            system,
            arguments,
            results,
        }) = &transition.call
        {
            return (self.call(*system, arguments, results), Vec::new());
        }
        let changes =
            |(var, value): &(&Var, &Expr)| self.matters[var.0] && value.as_var() != Some(**var);
        let mut updates: BTreeMap<_, _> = transition
            .updates
            .iter()
            .filter(changes)
            .map(|(&var, value)| (var, value))
            .collect();
        let mut needed = transition.confined.clone();
        let need = &mut |var| needed.extend([var]);
        transition.guards.iter().for_each(|guard| guard.vars(need));
        updates.values().for_each(|value| value.vars(need));
        for (symbol, value) in transition.definitions.iter().rev() {
            if needed.contains(symbol) {
                value.vars(&mut |var| needed.extend([var]));
            }
        }

        // A symbol is written as the next value of a variable that takes it, where there is one.
        let mut takers: HashMap<Var, Var> = HashMap::new();
        for (&var, value) in &transition.updates {
            let is_shown = |symbol| {
                transition.inputs.iter().any(|it| it.symbol == symbol)
                    && self.variables[var.0].role == Role::Named
            };
            if let Some(symbol) = value
                .as_var()
                .filter(|&it| it.0 >= self.first_symbol && (self.matters[var.0] || is_shown(it)))
            {
                takers.entry(symbol).or_insert(var);
            }
        }
        let (mut spelled, mut written, mut bound) = (HashMap::new(), Vec::new(), Vec::new());
        let (mut feeds, mut spares) = (Vec::new(), 0);
        let inputs = transition.inputs.iter().map(|it| (it.symbol, it.source));
        for (symbol, source) in inputs.chain(transition.definitions.iter().map(|it| (it.0, None))) {
            let is_needed = needed.remove(&symbol);
            let variable = match takers.get(&symbol) {
                _ if !is_needed => None,
                Some(var) => {
                    updates.remove(var);
                    Some(self.declare(*var))
                }
                None if source.is_some() => {
                    spares += 1;
                    Some(self.spare(spares))
                }
                None => {
                    bound.push(self.local(bound.len()));
                    spelled.extend(bound.last().map(|name| (symbol, name.clone())));
                    None
                }
            };
            spelled.extend(variable.iter().map(|name| (symbol, format!("{name}'"))));
            written.extend(variable.clone());
            feeds.extend(source.map(|source| Feed { source, variable }));
        }
        needed.into_iter().for_each(|var| drop(self.declare(var)));
        written.extend(updates.keys().map(|&var| self.declare(var)));

        let name = |var| {
            spelled
                .get(&var)
                .unwrap_or_else(|| &self.names[&var])
                .clone()
        };
        let notation = Notation { name: &name };
        let inputs = transition
            .inputs
            .iter()
            .filter(|it| spelled.contains_key(&it.symbol));
        let mut parts: Vec<_> = inputs.map(|it| notation.cond(&it.bounds())).collect();
        let definitions = transition
            .definitions
            .iter()
            .filter(|it| spelled.contains_key(&it.0));
        parts.extend(
            definitions
                .map(|(symbol, value)| format!("{} = {}", name(*symbol), notation.expr(value))),
        );
        parts.extend(
            transition
                .guards
                .iter()
                .map(|guard| notation.conjunct(guard)),
        );
        parts.extend(
            updates
                .iter()
                .map(|(&var, value)| format!("{}' = {}", name(var), notation.expr(value))),
        );
        if !bound.is_empty() {
            parts = vec![format!(
                "exists {} : int . ({})",
                bound.join(", "),
                parts.join(" && ")
            )];
        }
        parts.push(format!("havoc({})", written.join(", ")));
        (parts.join(" && "), feeds)
    }

    fn call(&mut self, system: usize, arguments: &[Expr], results: &[Var]) -> String {
        arguments
            .iter()
            .for_each(|it| it.vars(&mut |var| drop(self.declare(var))));
        let results: Vec<_> = results.iter().map(|&var| self.declare(var) + "'").collect();
        let notation = Notation {
            name: &|var| self.names[&var].clone(),
        };
        let arguments: Vec<_> = arguments.iter().map(|it| notation.expr(it)).collect();
        let call = format!("{}({})", self.system_names[system], arguments.join(", "));
        match &results[..] {
            [] => call,
            [only] => format!("{only} = {call}"),
            _ => format!("({}) = {call}", results.join(", ")),
        }
    }
}
