//! Structs, unions and enums, laid out as the System V and Arm ABIs have them.

use std::rc::Rc;

use lang_c::ast::*;
use lang_c::span::{Node, Span};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

use super::Lowerer;
use super::code::Mode;
use super::memory::Place;
use super::scope::{Binding, clash};
use crate::error::{Pos, Result};
use crate::ir::Range;
use crate::limits;
use crate::syntax::Effect;
use crate::target::Rank;
use crate::types::{Field, Int, Layout, Record, Shape, Type};

pub const UNKNOWN_LAYOUT: &str = "this type's layout depends on the compiler: avoid its `sizeof`";

/// A member as it is written.
struct Member {
    name: Option<String>,
    ty: Type,
    width: Option<u32>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn record(&self, index: usize, pos: Pos) -> Result<Rc<Record>> {
        let record = self.known.records[index].clone();
        record.ok_or_else(|| pos.refusal("this struct or union is not defined"))
    }

    pub(super) fn record_type(&mut self, node: &'a Node<StructType>) -> Result<Type> {
        let name = node.node.identifier.as_ref().map(|it| &*it.node.name);
        let known = name.and_then(|name| match node.node.declarations {
            Some(_) => self.scope().tags.get(name).cloned(),
            None => self.tag(name),
        });
        let index = match known.map(|ty| ty.shape) {
            Some(Shape::Record(index)) => index,
            _ => self.known.record_numbers.of(node.span.start),
        };
        if index == self.known.records.len() {
            self.known.records.push(None);
        }
        let ty = Type::from(Shape::Record(index));
        if let Some(name) = name {
            self.scope().tags.insert(name, ty.clone());
        }
        if let Some(declarations) = &node.node.declarations {
            // A record that is undefined while its members are read cannot contain itself.
            self.known.records[index] = None;
            if *self
                .known
                .definitions
                .entry(index)
                .or_insert(node.span.start)
                != node.span.start
            {
                return self.pos(node.span).refuse("this type is defined twice");
            }
            let members = self.members(declarations)?;
            let is_union = node.node.kind.node == StructKind::Union;
            let record = self.lay_out(members, is_union, node.span)?;
            self.known.records[index] = Some(Rc::new(record));
        }
        Ok(ty)
    }

    fn members(&mut self, declarations: &'a [Node<StructDeclaration>]) -> Result<Vec<Member>> {
        let mut members = Vec::new();
        for declaration in declarations {
            let field = match &declaration.node {
                StructDeclaration::Field(field) => field,
                StructDeclaration::StaticAssert(it) => {
                    self.static_assertion(&it.node)?;
                    continue;
                }
            };
            self.plain_attributes(field.span)?;
            let base = self.member_base(&field.node.specifiers)?;
            let is_anonymous = field.node.specifiers.iter().any(|it| {
                matches!(&it.node, SpecifierQualifier::TypeSpecifier(word)
                    if matches!(&word.node, TypeSpecifier::Struct(it) if it.node.identifier.is_none()))
            });
            if field.node.declarators.is_empty() && is_anonymous {
                let (name, ty, width) = (None, base.clone(), None);
                members.push(Member { name, ty, width });
            }
            for item in &field.node.declarators {
                let declared =
                    self.declarator(base.clone(), item.node.declarator.as_ref(), false)?;
                let width = match (&item.node.bit_width, &declared.ty.shape) {
                    (None, _) => None,
                    (Some(width), Shape::Int(int)) => {
                        let bits = self.constant(width)?.0;
                        if bits < BigInt::from(u8::from(declared.name.is_some())) {
                            return self.pos(width.span).reject(super::guards::NEGATIVE);
                        }
                        let bits = bits.to_u32().filter(|&it| it <= int.bits);
                        Some(bits.ok_or_else(|| {
                            self.pos(width.span).refusal("this width is impossible")
                        })?)
                    }
                    (Some(width), _) => {
                        return self
                            .pos(width.span)
                            .refuse("a bit-field must be an integer");
                    }
                };
                let (name, ty) = (declared.name.map(|it| it.node.name.clone()), declared.ty);
                members.push(Member { name, ty, width });
            }
        }
        Ok(members)
    }

    fn lay_out(&self, members: Vec<Member>, is_union: bool, span: Span) -> Result<Record> {
        let pos = self.pos(span);
        let (first, end) = (self.text.token_at(span.start), self.text.token_at(span.end));
        let attributes = self.text.layout_attributes(span);
        let is_packed = attributes.iter().any(|it| it.effect == Effect::Packed);
        let is_under_pack = self.text.is_under_pack(first..end);
        let is_plain = attributes.iter().all(|attribute| {
            attribute.effect == Effect::Packed && [first + 1, end].contains(&attribute.before)
        });
        let is_known = is_plain && !is_under_pack;
        let mut doubt = (!is_known).then(|| pos.refusal(UNKNOWN_LAYOUT));

        let (mut fields, mut columns, mut depth) = (Vec::new(), 0, 0);
        let (mut next_bit, mut bits, mut alignment) = (0_u64, 0, 1);
        for Member {
            name,
            mut ty,
            width,
        } in members
        {
            let own = self.layout(&ty, pos).unwrap_or_else(|refusal| {
                doubt = Some(refusal);
                self.abi.scalar_layout(1)
            });
            let unit = if is_packed { 8 } else { 8 * own.alignment };
            let length = width.map_or(8 * own.size, u64::from);
            // A bit-field goes on where the last one ended, unless it would cross a unit of its type.
            let stays = self.abi.dense_bit_fields || next_bit % unit + length <= 8 * own.size;
            let fits = width.is_some() && length > 0 && stays;
            let start = if fits {
                next_bit
            } else {
                next_bit.next_multiple_of(unit)
            };
            bits = bits.max(start + length);
            next_bit = if is_union { 0 } else { bits };
            // The ABIs differ on whether a nameless bit-field aligns the record.
            let is_padding = width.is_some() && name.is_none();
            if (is_packed && width.is_some()) || (is_padding && unit / 8 > alignment) {
                doubt = Some(pos.refusal(UNKNOWN_LAYOUT));
            }
            if is_padding {
                continue;
            }
            alignment = alignment.max(unit / 8);
            if let (Some(bits), &Shape::Int(int)) = (width, &ty.shape) {
                ty.shape = Shape::Int(Int { bits, ..int });
                if self.abi.int().bits < bits && bits < int.bits {
                    let message =
                        "compilers differ on a bit-field wider than `int`: use a whole integer";
                    ty = pos.refusal(message).into();
                }
            }
            let (count, levels) = self.columns(&ty, pos)?;
            let (column, offset) = (columns, start / 8);
            fields.push(Field {
                name,
                ty: ty.packed_if(is_packed || is_under_pack),
                column,
                offset,
            });
            (columns, depth) = (columns + count, depth.max(levels + 1));
            limits::check(limits::MEMBERS, columns.max(fields.len()), pos)?;
            limits::check(limits::TYPE_DEPTH, depth, pos)?;
        }
        let size = bits.div_ceil(8).next_multiple_of(alignment);
        Ok(Record {
            is_union,
            fields,
            columns,
            depth,
            layout: doubt.map_or(Ok(Layout { size, alignment }), Err),
        })
    }

    /// How many scalar members a type has, and how deeply they are nested. An empty
    /// record counts as one, so that the number bounds the cost of walking the type.
    pub(super) fn columns(&self, ty: &Type, pos: Pos) -> Result<(usize, usize)> {
        Ok(match &ty.shape {
            Shape::Array(element, Some(_)) => {
                let (count, depth) = self.columns(element, pos)?;
                (count, depth + 1)
            }
            Shape::Record(index) => self
                .record(*index, pos)
                .map(|it| (it.columns.max(1), it.depth))?,
            _ => (1, 0),
        })
    }

    pub(super) fn layout(&self, ty: &Type, pos: Pos) -> Result<Layout> {
        match &ty.shape {
            Shape::Int(int) => Ok(self.abi.scalar_layout(int.bytes())),
            Shape::Pointer(_) => Ok(self.abi.scalar_layout(self.abi.size().bytes())),
            Shape::Array(element, Some(length)) if let Some(length) = length.constant() => {
                let each = self.layout(element, pos)?;
                let size = (length * each.size).to_u64().unwrap_or(u64::MAX);
                limits::check(limits::CELLS, size, pos)?;
                Ok(Layout { size, ..each })
            }
            Shape::Record(index) => self.record(*index, pos)?.layout.clone(),
            Shape::Unsupported(refusal) => pos.refuse(&refusal.message),
            _ => pos.refuse("this type has no constant size"),
        }
    }

    /// The indices that lead to a member, through anonymous members.
    pub(super) fn field_path(&self, ty: &Type, name: &str) -> Option<Vec<usize>> {
        let Shape::Record(index) = ty.shape else {
            return None;
        };
        let mut fields = self.known.records[index]
            .as_ref()?
            .fields
            .iter()
            .enumerate();
        fields.find_map(|(index, field)| match &field.name {
            Some(own) => (own == name).then(|| vec![index]),
            None => Some([vec![index], self.field_path(&field.ty, name)?].concat()),
        })
    }

    /// A member that is being accessed. Of each union the program may use only one,
    /// unless each read of it gives any value, and so depends on no write.
    pub(super) fn select_field(&mut self, place: &Place, index: usize, pos: Pos) -> Result<Field> {
        let Shape::Record(number) = place.ty.shape else {
            return pos.refuse("a struct is needed here");
        };
        let record = self.record(number, pos)?;
        let mut matters = false;
        if record.is_union && self.mode != Mode::Unevaluated {
            for (_, cell) in place.cells() {
                let mut columns = cell.column..cell.column + record.columns;
                matters |= columns.any(|column| !self.is_input(cell.object, column, false));
            }
        }
        if matters && *self.known.union_members.entry(number).or_insert(index) != index {
            return pos.refuse("a second member of this union is used, which may be type punning: make it a struct, or use shifts and masks");
        }
        Ok(record.fields[index].clone())
    }

    /// As in GCC, an enum is `unsigned` unless it has a negative value, and grows as needed.
    pub(super) fn enum_type(&mut self, node: &'a Node<EnumType>) -> Result<Type> {
        let pos = self.pos(node.span);
        let name = node.node.identifier.as_ref().map(|it| &*it.node.name);
        if node.node.enumerators.is_empty() {
            let known = name.and_then(|name| self.tag(name));
            return Ok(known.unwrap_or_else(|| pos.refusal("this enum is not defined").into()));
        }
        let int = self.abi.int();
        let mut previous = int;
        let mut values: Vec<(&Node<Identifier>, BigInt)> = Vec::new();
        for enumerator in &node.node.enumerators {
            let (value, own) = match &enumerator.node.expression {
                Some(expression) => self.constant(expression)?,
                None => (
                    values.last().map_or(BigInt::ZERO, |last| &last.1 + 1),
                    previous,
                ),
            };
            if !own.range().contains(&value) {
                return self
                    .pos(enumerator.span)
                    .refuse("this enumerator overflows the type of the one before it");
            }
            let name = &enumerator.node.identifier;
            let own = if int.range().contains(&value) {
                int
            } else {
                own
            };
            self.declare(name, Binding::Enumerator(value.clone(), own));
            values.push((name, value));
            previous = own;
        }
        let all = Range::around(values.iter().map(|(_, value)| value.clone()));
        let attributes = self.text.layout_attributes(node.span);
        let is_short = self.abi.short_enums || !attributes.is_empty();
        // Of two types with one width, GCC takes `int`.
        let ranks = [
            Rank::Int,
            Rank::Char,
            Rank::Short,
            Rank::Long,
            Rank::LongLong,
        ];
        let mut types = ranks.map(|rank| self.abi.integer(rank, !all.is_natural()));
        types.sort_by_key(|it| it.bits);
        let mut types = types
            .into_iter()
            .filter(|it| is_short || it.bits >= int.bits);
        let Some(whole) = types.find(|it| it.range().includes(&all)) else {
            return pos.refuse("no integer type holds all values of this enum");
        };
        for (name, value) in values.into_iter().filter(|it| !int.range().contains(&it.1)) {
            self.declare(name, Binding::Enumerator(value, whole));
        }
        let ty = match attributes.iter().all(|it| it.effect == Effect::Packed) {
            true => Type::from(whole),
            false => pos
                .refusal("an enum with a layout of its own is not supported")
                .into(),
        };
        if let Some(name) = name {
            let tagged = match self.scope().tags.get(name) {
                Some(earlier) if *earlier != ty => clash(name, pos).into(),
                _ => ty.clone(),
            };
            self.scope().tags.insert(name, tagged);
        }
        Ok(ty)
    }
}
