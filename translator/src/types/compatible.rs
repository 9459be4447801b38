//! Compatible and composite types (C17 6.2.7).

use super::{Distinction, Kind, Length, Qualifiers, RecordId, Signature, Type, Types};

impl Types {
    pub fn are_compatible(&self, left: &Type, right: &Type) -> bool {
        let rules = Rules {
            is_same_record: &|left, right| left == right,
            enums_differ: true,
            const_differs: true,
        };
        agree(left, right, rules)
    }

    /// Across units, records go by their tags, and by their layouts where both are complete.
    /// Enums go by the types that hold them.
    pub fn are_compatible_across_units(&self, left: &Type, right: &Type) -> bool {
        self.have_one_layout(left, right, true)
    }

    /// CBMC also takes two declarations for the same if they differ in `const`, at any depth.
    pub fn are_compatible_for_cbmc(&self, left: &Type, right: &Type) -> bool {
        self.have_one_layout(left, right, false)
    }

    fn have_one_layout(&self, left: &Type, right: &Type, const_differs: bool) -> bool {
        let is_same_record = &|left, right| {
            let (left, right) = (self.record(left), self.record(right));
            let places = |record: &super::Record| {
                let layout = record.layout.as_ref()?;
                let members = layout.members.iter();
                let places = members.map(|it| (it.name.clone(), it.offset, self.size(&it.ty).ok()));
                Some((layout.size, places.collect::<Vec<_>>()))
            };
            let layouts = places(left).zip(places(right));
            left.tag == right.tag && layouts.is_none_or(|(left, right)| left == right)
        };
        agree(
            left,
            right,
            Rules {
                is_same_record,
                enums_differ: false,
                const_differs,
            },
        )
    }
}

#[derive(Clone, Copy)]
struct Rules<'a> {
    is_same_record: &'a dyn Fn(RecordId, RecordId) -> bool,
    enums_differ: bool,
    const_differs: bool,
}

fn agree(left: &Type, right: &Type, rules: Rules) -> bool {
    let meaning = |ty: &Type| Qualifiers {
        is_restrict: false,
        is_const: ty.qualifiers.is_const && rules.const_differs,
        ..ty.qualifiers
    };
    meaning(left) == meaning(right) && kinds_agree(left, right, rules)
}

fn kinds_agree(left: &Type, right: &Type, rules: Rules) -> bool {
    match (left.kind(), right.kind()) {
        (Kind::Void, Kind::Void) => true,
        (Kind::Integer(left), Kind::Integer(right)) => {
            let is_one_type = match (left.distinction, right.distinction) {
                // An enum is compatible with the type that holds it.
                (Distinction::Enum(_), Distinction::None) => true,
                (Distinction::None, Distinction::Enum(_)) => true,
                (Distinction::Enum(_), Distinction::Enum(_)) if !rules.enums_differ => true,
                (left, right) => left == right,
            };
            is_one_type && (left.rank, left.range) == (right.rank, right.range)
        }
        (Kind::Float(left), Kind::Float(right)) => left == right,
        (Kind::Pointer(left), Kind::Pointer(right)) => agree(left, right, rules),
        (Kind::Array(left, first), Kind::Array(right, second)) => {
            let differ = matches!((first, second), (Length::Fixed(m), Length::Fixed(n)) if m != n);
            !differ && agree(left, right, rules)
        }
        (Kind::Function(left), Kind::Function(right)) => signatures_agree(left, right, rules),
        (Kind::Record(left), Kind::Record(right)) => {
            left == right || (rules.is_same_record)(*left, *right)
        }
        (Kind::Unsupported(left), Kind::Unsupported(right)) => left == right,
        _ => false,
    }
}

fn signatures_agree(left: &Signature, right: &Signature, rules: Rules) -> bool {
    let parameters_agree = match (&left.parameters, &right.parameters) {
        (Some(first), Some(second)) => {
            let mut pairs = first.iter().zip(second);
            (first.len(), left.is_variadic) == (second.len(), right.is_variadic)
                && pairs.all(|(first, second)| kinds_agree(first, second, rules))
        }
        _ => true,
    };
    parameters_agree && kinds_agree(&left.result, &right.result, rules)
}

/// The type that says all that two compatible ones say.
pub fn composite(earlier: &Type, later: &Type) -> Type {
    match (earlier.kind(), later.kind()) {
        (Kind::Array(_, Length::Fixed(_)), Kind::Array(..)) => earlier.clone(),
        (Kind::Function(_), Kind::Function(signature)) if signature.parameters.is_none() => {
            earlier.clone()
        }
        (Kind::Pointer(first), Kind::Pointer(second)) => {
            let pointer = composite(first, second).pointer();
            pointer.qualified(later.qualifiers)
        }
        _ => later.clone(),
    }
}
