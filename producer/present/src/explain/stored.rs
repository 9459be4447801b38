//! The table, the proof and the evidence as JSON, field for field as `spec/` has them
//! for the certificate's version.

use flatcert_formats::certificate::AnyCertificate;
use num_bigint::{BigInt, BigUint};
use serde_json::{Value as Json, json};

pub fn stored_json(certificate: &AnyCertificate) -> Json {
    readable(match certificate {
        AnyCertificate::V1(it) => {
            json!({"table": it.table, "proof": it.proof, "evidence": it.evidence})
        }
        AnyCertificate::V2(it) => {
            json!({"table": it.table, "proof": it.proof, "claims": it.claims})
        }
        AnyCertificate::V3(it) => {
            json!({"table": it.table, "proof": it.proof, "claims": it.claims})
        }
    })
}

/// Rewrites what serde gives: `{"Div": [t, [1, [5]]]}` is `{"div": {"dividend": t, "divisor": "5"}}`.
fn readable(json: Json) -> Json {
    match json {
        Json::Array(items) => match number(&items) {
            Some(number) => number.to_string().into(),
            None => items.into_iter().map(readable).collect(),
        },
        Json::Object(fields) => fields.into_iter().map(field).collect(),
        Json::String(name) if name == "End" || name == "Fork" => json!({name.to_lowercase(): {}}),
        other => other,
    }
}

fn field((key, value): (String, Json)) -> (String, Json) {
    let named = |names: &[&str], parts: Vec<Json>| -> Json {
        names
            .iter()
            .copied()
            .zip(parts.into_iter().map(readable))
            .collect()
    };
    let value = match (&*key, value) {
        ("Ite", Json::Array(parts)) => named(&["condition", "then", "otherwise"], parts),
        ("Div", Json::Array(parts)) => named(&["dividend", "divisor"], parts),
        ("Apply", Json::Array(parts)) => named(&["operator", "operands"], parts),
        ("question", Json::String(name)) => name.to_lowercase().into(),
        (_, value) => readable(value),
    };
    (key.to_lowercase(), value)
}

/// A number is a sign and a list of digits. No other part of a certificate has that shape.
fn number(items: &[Json]) -> Option<BigInt> {
    let [sign, Json::Array(digits)] = items else {
        return None;
    };
    let digits = digits.iter().map(|it| u32::try_from(it.as_u64()?).ok());
    let magnitude = BigUint::new(digits.collect::<Option<_>>()?);
    Some(BigInt::from(magnitude) * sign.as_i64()?)
}
