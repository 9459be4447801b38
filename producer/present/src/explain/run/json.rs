//! A run as JSON, whole and exact.

use flatcert_formats::certificate::Affine;
use flatcert_formats::machine::Declaration;
use num_bigint::BigInt;
use serde_json::{Value as Json, json};

use super::values::{Datum, Snapshot};
use super::{AnsweredPremise, Branch, Item, Kind, Origin, Run};
use crate::base::Int;
use crate::explain::places::rule_json;

impl Run<'_> {
    /// Without its items if they are more than a reader of a summary wants.
    pub fn brief_json(&self) -> Json {
        const MOST_ITEMS: usize = 5_000;
        let nested: usize = self.branches.iter().map(|it| it.items.len()).sum();
        match self.items.len() + nested <= MOST_ITEMS {
            true => self.json(),
            false => self.json_with(Json::Null),
        }
    }

    /// `json!` would copy the items.
    fn json_with(&self, items: Json) -> Json {
        let mut run = json!({ "last_step": self.last_step().map(|step| step.to_string()) });
        run["items"] = items;
        run
    }

    pub fn json(&self) -> Json {
        let mut run = self.json_with(self.items_json(&self.items, 0));
        if self.has_calls() {
            let branch = |it: &Branch| {
                let mut branch = json!({ "from": it.fact().map(|fact| self.facts[&fact]) });
                branch["items"] = self.items_json(&it.items, 0);
                if it.origin == Origin::Fork {
                    branch["is_fork"] = true.into();
                }
                branch
            };
            run["branches"] = self.branches.iter().map(branch).collect();
        }
        run
    }

    /// `depth` repeats are around the items.
    fn items_json(&self, items: &[Item], depth: usize) -> Json {
        items.iter().map(|it| self.item_json(it, depth)).collect()
    }

    fn item_json(&self, item: &Item, depth: usize) -> Json {
        let machine = self.machine();
        let values = |snapshot: &Snapshot, depth| {
            let entries = snapshot.entries.iter().map(|it| (it.variable, &it.value));
            values_json(machine.variables(item.end(machine)), entries, depth)
        };
        let mut json = match &item.kind {
            Kind::Step {
                rule,
                locals,
                answers,
            } => {
                let declared = &machine.rules[*rule].locals;
                let mut step = json!({
                    "kind": "step",
                    "rule": rule_json(machine, *rule),
                    "locals": values_json(declared, locals.iter().enumerate(), depth),
                });
                if !answers.is_empty() {
                    let answer = |it: &AnsweredPremise| json!({ "premise": it.premise, "branch": it.branch });
                    step["answers"] = answers.iter().map(answer).collect();
                }
                step
            }
            Kind::Leap(leap) => json!({
                "kind": "leap",
                "count": leap.count.to_string(),
                "cycle": Json::from_iter(leap.cycle.iter().map(|it| rule_json(machine, it.rule))),
            }),
            Kind::Repeat { count, start, body } => json!({
                "kind": "repeat",
                "count": affine_json(count, depth),
                "start": values(start, depth + 1),
                "items": self.items_json(body, depth + 1),
            }),
            Kind::Arrival(_) => {
                let goal = item.last_rule().map(|rule| rule_json(machine, rule));
                return json!({ "kind": "arrival", "goal": goal });
            }
        };
        json["state"] = values(&item.after, depth);
        if !item.after.is_whole() {
            json["only_changes"] = true.into();
        }
        json
    }
}

/// A list, because a location may give two variables the same name.
pub(super) fn values_json<'v>(
    variables: &[Declaration],
    values: impl Iterator<Item = (usize, &'v Datum)>,
    depth: usize,
) -> Json {
    let digits = |number: &Int| BigInt::from(number).to_string();
    let cell = |index: &Int, value: &Int| json!([digits(index), digits(value)]);
    let pair = |(variable, value): (usize, &Datum)| {
        let value = match value {
            Datum::Int(value) => affine_json(value, depth),
            Datum::Bool(value) => json!(value),
            Datum::Array(array) => json!({
                "default": digits(&array.default),
                "cells": Json::from_iter(array.cells.iter().map(|(at, it)| cell(at, it))),
            }),
            Datum::Patch(cells) => {
                json!({ "cells": Json::from_iter(cells.iter().map(|(at, it)| cell(at, it))) })
            }
            Datum::Unknown => Json::Null,
        };
        json!({ "name": variables[variable].name, "value": value })
    };
    values.map(pair).collect()
}

/// With a slope for each of at least `depth` repeats.
fn affine_json(value: &Affine, depth: usize) -> Json {
    let constant = value.constant.to_string();
    let mut slopes = Vec::from_iter(value.slopes.iter().map(ToString::to_string));
    slopes.resize(slopes.len().max(depth), "0".into());
    match slopes.is_empty() {
        true => json!(constant),
        false => json!({ "constant": constant, "slopes": slopes }),
    }
}
