//! A certificate's whole content as JSON. Formulas are SMT-LIB in the model's names.

use flatcert_check::Answer;
use flatcert_check::shell::{audit_json, hex};
use flatcert_formats::certificate::source_digest;
use flatcert_formats::graph::{Expression, Role};
use flatcert_formats::machine::{Call, Declaration, Language, Model};
use serde_json::{Value, json};

use super::loops::loops;
use super::places::rule_json;
use super::stored::stored_json;
use super::{Certified, Endings, Witness, loop_json, name_ghosts, name_shared_parts};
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
    let invariants = certified.invariants.iter();
    content["invariants"] = invariants.map(|it| invariant_json(model, it)).collect();
    content["invariant"] = content["invariants"][0].clone();
    content["run"] = certified.failing_run().map(|run| run.json()).into();
    let witness = |Witness { fact, heading, .. }| {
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

fn machine_json(model: &Model) -> Value {
    let Model { graph, machine, .. } = model;
    let locations = machine.locations.iter().map(|location| {
        let symbols = Names::new(Notation::SmtLib).declare(Role::Old, &location.variables);
        let variables = variables_json(&location.variables, &symbols);
        json!({ "name": location.name, "line": location.line, "variables": variables })
    });
    let rules = machine.rules.iter().enumerate().map(|(index, rule)| {
        let mut names = Names::new(Notation::SmtLib);
        let [old, new, locals] = names.declare_rule(machine, rule);
        let mut described = rule_json(machine, index);
        described["old"] = variables_json(machine.variables(rule.source), &old);
        described["new"] = variables_json(machine.variables(rule.target), &new);
        described["locals"] = variables_json(&rule.locals, &locals);
        let call = |it: &Call| json!({ "location": it.location, "arguments": it.arguments });
        described["calls"] = model.machine.rules[index].calls.iter().map(call).collect();
        described["formula"] = smtlib(graph, &names, &Expression::Bool(rule.formula)).into();
        described
    });
    json!({ "locations": Value::from_iter(locations), "rules": Value::from_iter(rules) })
}

fn variables_json(declared: &[Declaration], symbols: &[String]) -> Value {
    let variable = |(Declaration { name, sort, .. }, symbol): (&Declaration, &String)| {
        let sort = sort_name(*sort);
        json!({ "name": name, "symbol": symbol, "sort": sort })
    };
    declared.iter().zip(symbols).map(variable).collect()
}

fn invariant_json(model: &Model, invariants: &Invariants) -> Value {
    let Model { graph, machine, .. } = model;
    let mut outer = Names::new(Notation::SmtLib);
    let ghosts = name_ghosts(model, invariants, &mut outer);
    let shared = name_shared_parts(graph, invariants, &mut outer, smtlib);
    let shared = shared
        .into_iter()
        .map(|(symbol, value)| json!({ "symbol": symbol, "value": value }));
    let located = machine.locations.iter().zip(&invariants.locations);
    let locations = located.map(|(at, formula)| {
        let mut names = Names::within(&outer);
        names.declare(Role::Old, &at.variables);
        let formula = smtlib(graph, &names, &Expression::Bool(*formula));
        json!({ "location": at.name, "formula": formula })
    });
    let mut assignments = Vec::new();
    for (index, rule) in machine.rules.iter().enumerate() {
        let mut names = Names::within(&outer);
        names.declare_rule(machine, rule);
        for (ghost, value) in &invariants.assignments[index] {
            let value = smtlib(graph, &names, value);
            assignments.push(json!({ "rule": index, "ghost": ghosts[*ghost], "value": value }));
        }
    }
    let declared = ghosts.iter().zip(invariants.ghosts.iter().cycle());
    let declared =
        declared.map(|(symbol, sort)| json!({ "symbol": symbol, "sort": sort_name(*sort) }));
    json!({
        "ghosts": Value::from_iter(declared),
        "shared": Value::from_iter(shared),
        "locations": Value::from_iter(locations),
        "assignments": assignments,
    })
}
