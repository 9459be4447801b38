//! The definitions of structs, unions and enums.

use std::rc::Rc;

use num_bigint::BigInt;

use super::Typer;
use super::scope::Entity;
use super::tree::Expr;
use crate::error::Result;
use crate::syntax::tree::{
    Base, Declaration, EnumSpecifier, InitDeclarator, RecordSpecifier, Specifiers,
};
use crate::types::{
    Distinction, Integer, Kind, MemberDraft, Name, Rank, Record, RecordDraft, RecordId, Type,
};

impl Typer<'_> {
    pub(super) fn record(&mut self, specifier: &RecordSpecifier) -> Result<Type> {
        let Some(members) = &specifier.members else {
            let tag = specifier.tag.as_ref();
            let known = tag.and_then(|tag| self.scopes.find_tag(tag)).cloned();
            return Ok(known.unwrap_or_else(|| self.new_record(specifier)));
        };
        let mut ty = self.own_record(specifier);
        let Some(id) = ty.as_record().filter(|_| self.types.layout(&ty).is_none()) else {
            return specifier.pos.refuse("this tag is already defined");
        };
        let attributes = self.attributes(&specifier.attributes);
        let mut draft = RecordDraft {
            members: Vec::new(),
            is_union: specifier.is_union,
            aligned: attributes.traits.aligned,
            pack: specifier.pack,
        };
        for member in members {
            self.member_declaration(member, attributes.is_packed, &mut draft.members)?;
        }
        let layout = match attributes.traits.refusal {
            Some(refusal) => Err(refusal.message),
            None => self.types.lay_out(&draft),
        };
        ty.may_alias = attributes.may_alias;
        match layout {
            Ok(layout) => self.types.records[id.0].layout = Some(Rc::new(layout)),
            Err(reason) => ty = Type::unsupported(reason),
        }
        if let Some(tag) = &specifier.tag {
            self.scopes.bind_tag(tag, ty.clone());
        }
        Ok(ty)
    }

    /// The record with this tag in the current scope, which hides any outer one.
    pub(super) fn own_record(&mut self, specifier: &RecordSpecifier) -> Type {
        let tag = specifier.tag.as_ref();
        let known = tag.and_then(|tag| self.scopes.find_own_tag(tag)).cloned();
        known.unwrap_or_else(|| self.new_record(specifier))
    }

    fn new_record(&mut self, specifier: &RecordSpecifier) -> Type {
        let ty = Type::from(Kind::Record(RecordId(self.types.records.len())));
        self.types.records.push(Record {
            tag: specifier.tag.clone(),
            is_union: specifier.is_union,
            layout: None,
        });
        if let Some(tag) = &specifier.tag {
            self.scopes.bind_tag(tag, ty.clone());
        }
        ty
    }

    fn member_declaration(
        &mut self,
        declaration: &Declaration,
        is_packed: bool,
        members: &mut Vec<MemberDraft>,
    ) -> Result<()> {
        let Declaration::Names(specifiers, declarators) = declaration else {
            return self.declaration(declaration);
        };
        let base = self.base_type(specifiers)?;
        if declarators.is_empty()
            && matches!(&specifiers.base, Base::Record(it) if it.tag.is_none())
        {
            members.push(MemberDraft {
                name: None,
                ty: base.clone(),
                width: None,
                is_packed,
                aligned: self.attributes(&specifiers.attributes).traits.aligned,
            });
        }
        for declarator in declarators {
            let mut member = self.member(specifiers, &base, declarator)?;
            member.is_packed |= is_packed;
            members.push(member);
        }
        Ok(())
    }

    fn member(
        &mut self,
        specifiers: &Specifiers,
        base: &Type,
        InitDeclarator {
            declarator, width, ..
        }: &InitDeclarator,
    ) -> Result<MemberDraft> {
        let (mut ty, attributes) = self.declared_type(specifiers, base, declarator)?;
        if let Some(refusal) = &attributes.traits.refusal {
            ty = Type::unsupported(&*refusal.message);
        }
        let width = width.as_ref().map(|it| self.count(it)).transpose()?;
        let most = ty.as_integer().map(|it| u64::from(it.range.bits));
        if width > most || (width == Some(0) && declarator.name.is_some()) {
            return declarator
                .pos
                .refuse("this width does not fit the bit-field");
        }
        Ok(MemberDraft {
            name: declarator.name.clone(),
            ty,
            width: width.map(|bits| bits as u32),
            is_packed: attributes.is_packed,
            aligned: attributes.traits.aligned,
        })
    }

    pub(super) fn enumeration(&mut self, specifier: &EnumSpecifier) -> Result<Type> {
        let Some(enumerators) = &specifier.enumerators else {
            let tag = specifier.tag.as_ref();
            let known = tag.and_then(|tag| self.scopes.find_tag(tag)).cloned();
            let early = "this enum is used before its definition: move the definition up";
            return Ok(known.unwrap_or_else(|| Type::unsupported(early)));
        };
        let mut values: Vec<(&Name, Expr)> = Vec::new();
        for (name, given) in enumerators {
            let value = match (given, values.last()) {
                (Some(given), _) => self.integer_constant(given)?,
                (None, Some((_, previous))) => successor(previous)?,
                (None, None) => self.int(0, specifier.pos),
            };
            let value = self.enumerator(&value, &value.ty);
            self.bind_again(name, Entity::Enumerator(value.clone()), specifier.pos)?;
            values.push((name, value));
        }
        let attributes = self.attributes(&specifier.attributes);
        let numbers = Vec::from_iter(values.iter().filter_map(|(_, it)| it.as_constant()));
        let Some(holder) = self.enum_holder(&numbers, attributes.is_packed) else {
            return specifier
                .pos
                .refuse("no type holds all values of this enum");
        };
        let ty = self.named_type(self.with_mode(holder.into(), &attributes), &attributes);
        for (name, value) in values {
            let value = self.enumerator(&value, &ty);
            self.scopes.bind(name, Entity::Enumerator(value));
        }
        if let Some(tag) = &specifier.tag {
            self.scopes.bind_tag(tag, ty.clone());
        }
        Ok(ty)
    }

    /// An enumerator is an `int` if it fits.
    fn enumerator(&self, value: &Expr, otherwise: &Type) -> Expr {
        let int = self.types.abi.integer(Rank::Int, true);
        let fits = value.as_constant().is_some_and(|it| int.range.contains(it));
        Expr {
            ty: if fits { int.into() } else { otherwise.clone() },
            ..value.clone()
        }
    }

    fn enum_holder(&mut self, values: &[&BigInt], is_packed: bool) -> Option<Integer> {
        let abi = &self.types.abi;
        let is_signed = values.iter().any(|value| **value < BigInt::ZERO);
        let least = if is_packed || abi.short_enums {
            1
        } else {
            abi.int_bytes
        };
        let sizes = [1, 2, 4, 8].into_iter().filter(|bytes| *bytes >= least);
        let mut holders = sizes.filter_map(|bytes| abi.integer_of_size(bytes, is_signed));
        let holder = holders.find(|it| values.iter().all(|value| it.range.contains(value)))?;
        self.enums += 1;
        Some(Integer {
            distinction: Distinction::Enum(self.enums),
            ..holder
        })
    }
}

fn successor(previous: &Expr) -> Result<Expr> {
    let next = previous.as_constant().map(|value| value + 1);
    match next.zip(previous.ty.as_integer()) {
        Some((next, ty)) if ty.range.contains(&next) => {
            Ok(Expr::constant(next, previous.ty.clone(), previous.pos))
        }
        _ => previous.pos.refuse("the next enumerator overflows"),
    }
}
