//! What the parts of an object are called in C, for people who read a model or a run.

use crate::ir::{Object, Part};
use crate::points_to::Class;
use crate::types::{Kind, Name, Types};

pub fn of_part(pointer: &str, part: Part) -> Name {
    let word = match part {
        Part::Object => "object",
        Part::Instance => "instance",
        Part::Offset => "offset",
        Part::Low => "lower bound",
        Part::High => "upper bound",
    };
    format!("{pointer} ({word})").into()
}

/// For the array `moves[].steps`, such as `moves[3].steps`.
pub fn of_element(array: &str, index: i128) -> Name {
    let (path, remark) = array.split_at(array.find(" (").unwrap_or(array.len()));
    match path.split_once("[]") {
        Some((before, after)) if !after.contains("[]") => {
            format!("{before}[{index}]{after}{remark}").into()
        }
        _ => format!("{path}[{index}]{remark}").into(),
    }
}

/// Such as `rx.count`, `table[3]` or `moves[].steps`, for the cell or the cells from this offset.
pub fn of_cell(object: &Object, class: &Class, offset: i128, types: &Types) -> Name {
    let (mut name, mut ty, mut rest) = (object.name.to_string(), object.ty.clone(), offset);
    let size = |ty: &crate::types::Type| types.size(ty).map_or(i128::MAX, i128::from);
    let spread = if class.is_scalar {
        0
    } else {
        class.last - class.start
    };
    loop {
        let layout = types.layout(&ty);
        let holds = |it: &&crate::types::Member| {
            let start = i128::from(it.offset);
            start <= rest && rest + class.width - start <= size(&it.ty)
        };
        if let Kind::Array(element, _) = ty.kind() {
            let each = size(element).max(1);
            match spread >= each {
                true => name += "[]",
                false => name += &format!("[{}]", rest / each),
            }
            (ty, rest) = (element.clone(), rest % each);
        } else if let Some(member) = layout.iter().flat_map(|it| &it.members).find(holds) {
            name.extend(member.name.iter().map(|it| format!(".{it}")));
            (ty, rest) = (member.ty.clone(), rest - i128::from(member.offset));
        } else {
            break;
        }
    }
    match (rest, size(&ty) == class.width && !ty.is_void()) {
        (0, true) => name.trim_end_matches("[]").into(),
        _ => format!("{name} ({} bytes at {rest})", class.width).into(),
    }
}
