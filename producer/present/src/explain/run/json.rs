//! A run as JSON, whole and exact.

use flatcert_formats::certificate::{Affine, Value};
use flatcert_formats::machine::Declaration;
use serde_json::{Value as Json, json};

use super::{Answer, Branch, Item, Run};
use crate::explain::places::rule_json;

impl Run<'_> {
    pub fn json(&self) -> Json {
        let mut run = json!({
            "last_step": self.last_step().map(|step| step.to_string()),
            "items": self.items_json(&self.items),
        });
        if self.has_calls() {
            let branch = |it: &Branch| {
                let from = it.from.map(|fact| self.facts[&fact]);
                json!({ "from": from, "items": self.items_json(&it.items) })
            };
            run["branches"] = self.branches.iter().map(branch).collect();
        }
        run
    }

    fn items_json(&self, items: &[Item]) -> Json {
        items.iter().map(|it| self.item_json(it)).collect()
    }

    fn item_json(&self, item: &Item) -> Json {
        let machine = self.machine();
        let last_rule = &machine.rules[Self::last_rule(item)];
        let variables = machine.variables(last_rule.target);
        let state = values_json(variables, &self.state_after(item));
        match item {
            Item::Step {
                rule,
                locals,
                answers,
                ..
            } => {
                let mut step = json!({
                    "kind": "step",
                    "rule": rule_json(machine, *rule),
                    "locals": values_json(&last_rule.locals, locals),
                    "state": state,
                });
                if !answers.is_empty() {
                    let answer =
                        |it: &Answer| json!({ "premise": it.premise, "branch": it.branch });
                    step["answers"] = answers.iter().map(answer).collect();
                }
                step
            }
            Item::Leap(leap) => json!({
                "kind": "leap",
                "count": leap.count.to_string(),
                "cycle": Json::from_iter(leap.cycle.iter().map(|it| rule_json(machine, it.rule))),
                "state": state,
            }),
            Item::Repeat { count, start, body } => json!({
                "kind": "repeat",
                "count": affine_json(count),
                "start": values_json(variables, start),
                "items": self.items_json(body),
                "state": state,
            }),
        }
    }
}

/// A list, because a location may give two variables the same name.
pub(super) fn values_json(variables: &[Declaration], values: &[Value]) -> Json {
    let pair = |(declared, value): (&Declaration, &Value)| {
        let value = match value {
            Value::Int(value) => affine_json(value),
            Value::Bool(value) => json!(value),
            Value::Array(entry) => json!({"entry": entry}),
        };
        json!({ "name": declared.name, "value": value })
    };
    variables.iter().zip(values).map(pair).collect()
}

fn affine_json(value: &Affine) -> Json {
    let constant = value.constant.to_string();
    if value.slopes.is_empty() {
        return json!(constant);
    }
    let slopes = Json::from_iter(value.slopes.iter().map(ToString::to_string));
    json!({ "constant": constant, "slopes": slopes })
}
