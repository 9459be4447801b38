//! Any model as plain Horn clauses, in the form that the CHC competition uses.

use flatcert_formats::graph::Expression;
use flatcert_formats::machine::{Declaration, Machine, Model};

use crate::logic::print::{Names, Notation, smtlib, sort_name};

/// The predicate of each location, with the scope in which these spellings are taken.
pub fn predicates(machine: &Machine) -> (Vec<String>, Names<'static>) {
    let mut names = Names::new(Notation::SmtLib);
    let locations = machine.locations.iter();
    let predicates = locations.map(|location| names.reserve(&location.name));
    (predicates.collect(), names)
}

/// One predicate for each location and one clause for each rule, in the machine's order.
pub fn horn_clauses(model: &Model) -> String {
    let machine = &model.machine;
    let (predicates, names) = predicates(machine);
    let mut text = String::from(
        "; sat: no error is reachable. unsat: an error is reachable.\n(set-logic HORN)\n",
    );
    for (predicate, location) in predicates.iter().zip(&machine.locations) {
        let sorts: Vec<&str> = location
            .variables
            .iter()
            .map(|it| sort_name(it.sort))
            .collect();
        text += &format!("(declare-fun {predicate} ({}) Bool)\n", sorts.join(" "));
    }
    for (index, rule) in machine.rules.iter().enumerate() {
        let clause = clause(model, index, &predicates, Names::within(&names));
        text += &format!("; line {}\n(assert {clause})\n", rule.line);
    }
    text + "(check-sat)\n"
}

fn clause(model: &Model, index: usize, predicates: &[String], mut names: Names) -> String {
    let (machine, rule) = (&model.machine, &model.machine.rules[index]);
    let [old, new, locals] = names.declare_rule(machine, rule);
    let application = |location: usize, arguments: &[String]| match arguments {
        [] => predicates[location].clone(),
        _ => format!("({} {})", predicates[location], arguments.join(" ")),
    };
    let constraint = smtlib(&model.graph, &names, &Expression::Bool(rule.formula));
    let mut premises = Vec::from_iter(rule.source.map(|source| application(source, &old)));
    for call in &model.machine.rules[index].calls {
        let arguments = Vec::from_iter(call.arguments.iter().map(|it| locals[*it].clone()));
        premises.push(application(call.location, &arguments));
    }
    let body = match premises.is_empty() {
        true => constraint,
        false => format!("(and {} {constraint})", premises.join(" ")),
    };
    let mut after = old.clone();
    after.resize(new.len(), String::new());
    for (index, _) in machine.listed(rule) {
        after[index].clone_from(&new[index]);
    }
    let head = rule
        .target
        .map_or("false".into(), |target| application(target, &after));
    let implication = format!("(=> {body}\n      {head})");

    let binder = |(name, declared): (&String, &Declaration)| {
        format!("({name} {})", sort_name(declared.sort))
    };
    let listed = machine
        .listed(rule)
        .map(|(at, _)| (&new[at], &machine.variables(rule.target)[at]));
    let variables = old.iter().zip(machine.variables(rule.source)).chain(listed);
    let binders = Vec::from_iter(variables.chain(locals.iter().zip(&rule.locals)).map(binder));
    match binders[..] {
        [] => implication,
        _ => format!("(forall ({})\n  {implication})", binders.join(" ")),
    }
}
