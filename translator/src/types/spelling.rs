//! Types as a message names them.

use super::{Distinction, Float, Integer, Kind, Length, Rank, Type, Types};

impl Types {
    pub fn spelling(&self, ty: &Type) -> String {
        match ty.kind() {
            Kind::Void => "void".into(),
            Kind::Integer(integer) => integer.spelling(),
            Kind::Float(Float::Single) => "float".into(),
            Kind::Float(Float::Double) => "double".into(),
            Kind::Float(Float::Extended) => "long double".into(),
            Kind::Pointer(pointee) => format!("{} *", self.spelling(pointee)),
            Kind::Array(element, Length::Fixed(count)) => {
                format!("{}[{count}]", self.spelling(element))
            }
            Kind::Array(element, _) => format!("{}[]", self.spelling(element)),
            Kind::Function(signature) => {
                let parameters = signature.parameters.iter().flatten();
                let parameters = Vec::from_iter(parameters.map(|it| self.spelling(it)));
                let result = self.spelling(&signature.result);
                format!("{result} ({})", parameters.join(", "))
            }
            Kind::Record(id) => {
                let record = self.record(*id);
                let word = if record.is_union { "union" } else { "struct" };
                format!("{word} {}", record.tag.as_deref().unwrap_or("{…}"))
            }
            Kind::Unsupported(_) => "an unsupported type".into(),
        }
    }
}

impl Integer {
    fn spelling(self) -> String {
        let word = match self.rank {
            Rank::Bool => return "_Bool".into(),
            Rank::Char if self.distinction == Distinction::PlainChar => return "char".into(),
            Rank::Char if self.range.is_signed => "signed char",
            Rank::Char => "char",
            Rank::Short => "short",
            Rank::Int => "int",
            Rank::Long => "long",
            Rank::LongLong => "long long",
            Rank::Int128 => "__int128",
            Rank::Exact => "__flatcert_exact",
        };
        match self.range.is_signed {
            true => word.into(),
            false => format!("unsigned {word}"),
        }
    }
}
