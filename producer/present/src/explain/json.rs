//! A certificate's whole content as JSON. Formulas are SMT-LIB in the model's names.

use std::collections::{BTreeMap, BTreeSet};

use flatcert_check::Answer;
use flatcert_check::shell::{audit_json, hex};
use flatcert_formats::certificate::source_digest;
use flatcert_formats::graph::{Expression, Formula, Graph, NodeId, Role, Variable};
use flatcert_formats::machine::{Call, Declaration, Language, Model};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::loops::loops;
use super::places::rule_json;
use super::run::FEW_VARIABLES;
use super::stored::stored_json;
use super::{
    Certified, Endings, NotableRun, Scopes, indices, is_large, is_long, list_id, loop_json,
    name_ghosts, name_shared_parts, number, shared_parts,
};
use crate::export::conjunction;
use crate::logic::GraphExt;
use crate::logic::print::{Names, Notation, smtlib, sort_name};
use crate::model::Invariants;

pub fn certificate_json(certified: &Certified) -> Value {
    let Certified {
        certificate, model, ..
    } = certified;
    let mut content = json!({
        "verdict": certified.answer.word(),
        "other_verdict": certified.other_answer.map(Answer::word),
        "format_version": certified.version(),
        "embedded_sha256": hex(&source_digest(certificate.source())),
        "machine_sha256": hex(&certificate.machine_digest()),
        "source": certified.text(),
        "language": match model.language {
            Language::Horn => "horn",
            Language::Nts => "nts",
            _ => "relation",
        },
        "loops": [],
    });
    content["machine"] = machine_json(model);
    content["stored"] = stored_json(certificate);
    let audit = certified.audit.as_ref();
    content["audit"] = audit.map(|it| audit_json(model, it, &[])).into();
    let invariants = certified
        .invariants
        .iter()
        .zip(&certified.claims.invariants);
    let invariants = invariants.map(|(it, stored)| invariant_json(model, it, &stored.assumes));
    content["invariants"] = invariants.collect();
    content["invariant"] = content["invariants"][0].clone();
    content["run"] = certified.failing_run().map(|run| run.json()).into();
    let witness = |NotableRun { fact, heading, .. }| {
        let run = certified.run_to(fact).map(|run| run.json());
        json!({ "fact": fact, "title": heading, "run": run })
    };
    content["witnesses"] = certified.witnesses().into_iter().map(witness).collect();
    let endings = certified.has_loop_claims().then(|| Endings::new(certified));
    let endings = endings
        .iter()
        .flat_map(|all| all.loops.iter().map(|it| all.json(it)));
    content["endings"] = endings.collect();
    if certified.answer == Answer::Closure {
        return content;
    }
    let loops = loops(model, usize::MAX).into_iter().map(|(note, lines)| {
        let mut described = loop_json(model, &note);
        described["closed_form"] = lines.join("\n").into();
        described
    });
    content["loops"] = loops.collect();
    content
}

/// A long list of variables is written out once, and a rule has those of it that it is about.
fn machine_json(model: &Model) -> Value {
    let Model { graph, machine, .. } = model;
    let (outer, mut first_with) = (Names::new(Notation::SmtLib), FxHashMap::default());
    let mut scopes = Scopes::new(machine, &outer);
    let is_wide = |end| machine.variables(end).len() > FEW_VARIABLES;
    let locations = machine.locations.iter().enumerate().map(|(at, location)| {
        let mut described = json!({ "name": location.name, "line": location.line });
        let first = *first_with.entry(list_id(machine, Some(at))).or_insert(at);
        if first < at && is_wide(Some(at)) {
            described["variables_of"] = first.into();
        } else {
            let all = 0..location.variables.len();
            described["variables"] =
                variables_json(&scopes.location(at), Role::Old, &location.variables, all);
        }
        described
    });
    let locations = Value::from_iter(locations);
    let rules = machine.rules.iter().enumerate().map(|(index, rule)| {
        let (names, mut described) = (scopes.rule(rule), rule_json(machine, index));
        let mentioned = graph.mentioned([rule.formula.node]).into_iter();
        let mentioned = BTreeSet::from_iter(mentioned.map(|(_, it)| (it.role, it.index)));
        for (key, role, end) in [
            ("old", Role::Old, rule.source),
            ("new", Role::New, rule.target),
        ] {
            let declared = machine.variables(end);
            let own = mentioned.range((role, 0)..=(role, usize::MAX));
            described[key] = match is_wide(end) {
                true => variables_json(&names, role, declared, own.map(|(_, index)| *index)),
                false => variables_json(&names, role, declared, 0..declared.len()),
            };
        }
        described["locals"] =
            variables_json(&names, Role::Local, &rule.locals, 0..rule.locals.len());
        let call = |it: &Call| json!({ "location": it.location, "arguments": it.arguments });
        described["calls"] = rule.calls.iter().map(call).collect();
        // The formula says which variables are kept, unless there are many.
        let mut parts = vec![smtlib(graph, &names, &Expression::Bool(rule.formula))];
        if is_wide(rule.target) {
            described["changes"] = json!(rule.changes);
        } else if let Some(changes) = &rule.changes {
            let declared = machine.variables(rule.target).iter().enumerate();
            let kept = declared.filter(|(index, _)| !changes.contains(index));
            parts.extend(kept.map(|(index, &Declaration { sort, .. })| {
                let name = |role| names.of_variable(Variable { role, index, sort });
                format!("(= {} {})", name(Role::New), name(Role::Old))
            }));
        }
        described["formula"] = conjunction(&parts).into();
        described
    });
    json!({ "locations": locations, "rules": Value::from_iter(rules) })
}

fn variables_json(
    names: &Names,
    role: Role,
    declared: &[Declaration],
    indices: impl Iterator<Item = usize>,
) -> Value {
    let variable = |index: usize| {
        let Declaration { name, sort, .. } = &declared[index];
        let symbol = names.of_variable(Variable {
            role,
            index,
            sort: *sort,
        });
        json!({ "name": name, "symbol": symbol, "sort": sort_name(*sort), "index": index })
    };
    indices.map(variable).collect()
}

fn invariant_json(model: &Model, invariants: &Invariants, assumes: &[usize]) -> Value {
    let Model { graph, machine, .. } = model;
    let mut outer = Names::new(Notation::SmtLib);
    let ghosts = name_ghosts(model, invariants, &mut outer);
    let indices = indices(graph, invariants.locations.iter().copied());
    let indices = name_indices_apart(graph, &indices, &mut outer);
    let mut shared = name_shared_parts(graph, invariants, &mut outer, smtlib);

    let mut by_list: Vec<Vec<usize>> = Vec::new();
    let mut places = FxHashMap::default();
    let is_said = |at: &usize| !is_large(machine) || invariants.locations[*at] != Formula::TRUE;
    for at in (0..machine.locations.len()).filter(is_said) {
        let place = *places
            .entry(list_id(machine, Some(at)))
            .or_insert(by_list.len());
        by_list.resize(by_list.len().max(place + 1), Vec::new());
        by_list[place].push(at);
    }
    let (mut scopes, mut locations) = (Scopes::new(machine, &outer), BTreeMap::new());
    for sharing in by_list {
        let mut names = scopes.location(sharing[0]);
        let roots = Vec::from_iter(sharing.iter().map(|at| invariants.locations[*at].node));
        let is_wide =
            is_large(machine) || machine.variables(Some(sharing[0])).len() > FEW_VARIABLES;
        let is_tree = |node| is_wide && is_long(graph, node) && outer.get(graph, node).is_none();
        for part in shared_parts(graph, &roots, is_tree) {
            let value = smtlib(graph, &names, &graph.expression(part));
            shared.push((
                names.node(part, &format!("part.{}", shared.len() + 1)),
                value,
            ));
        }
        for at in sharing {
            let formula = smtlib(graph, &names, &Expression::Bool(invariants.locations[at]));
            let name = &machine.locations[at].name;
            locations.insert(
                at,
                json!({ "location": name, "index": at, "formula": formula }),
            );
        }
    }
    let mut assignments = Vec::new();
    for (index, rule) in machine.rules.iter().enumerate() {
        for (ghost, value) in &invariants.assignments[index] {
            let value = smtlib(graph, &scopes.rule(rule), value);
            assignments.push(json!({ "rule": index, "ghost": ghosts[*ghost], "value": value }));
        }
    }
    let declared = ghosts.iter().zip(invariants.ghosts.iter().cycle());
    let declared =
        declared.map(|(symbol, sort)| json!({ "symbol": symbol, "sort": sort_name(*sort) }));
    let shared = shared
        .iter()
        .map(|(symbol, value)| json!({ "symbol": symbol, "value": value }));
    json!({
        "ghosts": Value::from_iter(declared),
        "indices": indices,
        "assumes": assumes,
        "shared": Value::from_iter(shared),
        "locations": Value::from_iter(locations.into_values()),
        "assignments": assignments,
    })
}

/// A variable `k` keeps the symbol that it has in the machine.
fn name_indices_apart(graph: &Graph, indices: &[NodeId], names: &mut Names) -> Vec<String> {
    let name = |node: &NodeId| names.node(*node, &format!("index {}", number(graph, *node)));
    indices.iter().map(name).collect()
}
