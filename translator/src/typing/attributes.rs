//! Attributes, accepted by list: one that is neither modelled nor known to be harmless is refused.

use super::Typer;
use super::tree::Traits;
use crate::Target;
use crate::error::{Refusal, Result};
use crate::preprocess::keeps_meaning;
use crate::syntax::tree::Attribute;
use crate::types::{Name, Type};

/// They only steer warnings, code size or the linker's bookkeeping.
const HARMLESS: &str = "access alloc_align alloc_size always_inline artificial cdecl cold deprecated \
    designated_init error externally_visible fallthrough fastcall flatten format format_arg \
    gnu_inline hot leaf long_call malloc maybe_unused no_address_safety_analysis no_icf \
    no_instrument_function no_reorder no_sanitize no_sanitize_address no_sanitize_thread \
    no_sanitize_undefined no_split_stack no_stack_protector noclone nocommon nodiscard noinline \
    noipa nonstring noplt nothrow OS_main OS_task pcs regparm retain sentinel \
    short_call stdcall target unavailable unused used visibility warn_unused_result warning";

/// The start-up code runs what lies in these sections, and in `.init3` and the like.
const START_UP_SECTIONS: [&str; 3] = [".init", ".preinit_array", ".ctors"];

/// What the attributes of one declaration say.
#[derive(Default)]
pub struct Attributes {
    pub is_packed: bool,
    pub may_alias: bool,
    /// The bytes of the integer that `mode` asks for.
    pub mode: Option<u64>,
    pub alias: Option<Name>,
    /// `nonnull` without a list.
    pub all_non_null: bool,
    pub traits: Traits,
}

impl Typer<'_> {
    pub(super) fn attributes<'s>(
        &mut self,
        attributes: impl IntoIterator<Item = &'s Attribute>,
    ) -> Attributes {
        let mut found = Attributes::default();
        for attribute in attributes {
            if let Err(refusal) = self.attribute(attribute, &mut found) {
                found.traits.refusal.get_or_insert(refusal);
            }
        }
        found
    }

    fn attribute(&mut self, attribute: &Attribute, found: &mut Attributes) -> Result<()> {
        let traits = &mut found.traits;
        match (&*attribute.name, &attribute.arguments[..]) {
            ("packed", _) => found.is_packed = true,
            ("may_alias", _) => found.may_alias = true,
            ("aligned", []) => traits.aligned = Some(self.types.abi.greatest_alignment),
            ("aligned", [bytes]) => match self.count(bytes)? {
                0 => {}
                bytes if bytes.is_power_of_two() => {
                    traits.aligned = traits.aligned.max(Some(bytes))
                }
                _ => return bytes.pos.refuse("an alignment must be a power of two"),
            },
            ("mode", [mode]) => found.mode = Some(self.mode(mode, attribute)?),
            ("alias", [name]) => found.alias = Some(self.text(name)?.into()),
            ("section", [name]) => {
                let section = self.text(name)?;
                let is_part = |start: &&str| {
                    section
                        .strip_prefix(start)
                        .is_some_and(|it| !it.starts_with(char::is_alphabetic))
                };
                traits.is_constructor |= START_UP_SECTIONS.iter().any(is_part);
                traits.is_in_flash |=
                    section.starts_with(".progmem") && self.options.target == Some(Target::Avr);
                traits.section = Some(section);
            }
            ("noinit" | "persistent", []) => traits.section = Some(format!(".{}", attribute.name)),
            ("progmem", _) => traits.is_in_flash = self.options.target == Some(Target::Avr),
            ("optimize", levels) => {
                for level in levels {
                    if self.text(level).is_ok_and(|it| !keeps_meaning(&it)) {
                        return Err(unsupported(attribute));
                    }
                }
            }
            ("weak", _) => traits.is_weak = true,
            ("noreturn", _) => traits.never_returns = true,
            ("const" | "pure", _) => traits.promise = Some(attribute.name.clone()),
            ("returns_nonnull", _) => traits.returns_non_null = true,
            ("nonnull", []) => found.all_non_null = true,
            ("nonnull", positions) => {
                for position in positions {
                    let position = self.count(position)?.saturating_sub(1);
                    traits.non_null.extend(usize::try_from(position));
                }
            }
            ("interrupt", _)
                if self.options.target.is_some_and(|it| it.word() == "avr")
                    && self.options.running_handlers().next().is_some() =>
            {
                return attribute.pos.refuse("an AVR handler that others may preempt is not supported: use `signal`, as ISR does without ISR_NOBLOCK");
            }
            ("interrupt" | "signal" | "isr", _) => traits.is_handler = true,
            ("constructor" | "destructor", _) => traits.is_constructor = true,
            (name, _) if HARMLESS.split_whitespace().any(|it| it == name) => {}
            _ => return Err(unsupported(attribute)),
        }
        Ok(())
    }

    fn mode(&self, mode: &crate::syntax::tree::Expr, attribute: &Attribute) -> Result<u64> {
        let crate::syntax::tree::ExprKind::Name(name) = &*mode.kind else {
            return Err(unsupported(attribute));
        };
        match name.trim_matches('_') {
            "QI" | "byte" => Ok(1),
            "HI" => Ok(2),
            "SI" => Ok(4),
            "DI" => Ok(8),
            "TI" => Ok(16),
            "pointer" => Ok(self.types.abi.pointer_bytes),
            "word" if self.types.abi.int_bytes > 2 => Ok(self.types.abi.pointer_bytes),
            _ => Err(unsupported(attribute)),
        }
    }

    /// The type of a declaration with these attributes.
    pub(super) fn with_mode(&self, ty: Type, attributes: &Attributes) -> Type {
        let Some(bytes) = attributes.mode else {
            return ty;
        };
        let abi = &self.types.abi;
        match (ty.as_integer()).and_then(|it| abi.integer_of_size(bytes, it.range.is_signed)) {
            Some(resized) => Type::from(resized).qualified(ty.qualifiers),
            None => Type::unsupported("the attribute `mode` is supported only on integers"),
        }
    }

    /// The type that a typedef or a type name with these attributes stands for.
    pub(super) fn named_type(&self, mut ty: Type, attributes: &Attributes) -> Type {
        if let Some(refusal) = &attributes.traits.refusal {
            return Type::unsupported(&*refusal.message);
        }
        ty.alignment = attributes.traits.aligned.or(ty.alignment);
        ty.may_alias |= attributes.may_alias;
        ty
    }
}

fn unsupported(attribute: &Attribute) -> Refusal {
    attribute.pos.refusal(format!(
        "the attribute `{}` is not supported: put it under `#ifndef __FLATCERT__` if the proof does not depend on it",
        attribute.name
    ))
}

impl Traits {
    /// Adds what a later declaration says.
    pub fn merge(&mut self, later: Self) {
        self.is_weak |= later.is_weak;
        self.never_returns |= later.never_returns;
        self.returns_non_null |= later.returns_non_null;
        self.is_in_flash |= later.is_in_flash;
        self.is_handler |= later.is_handler;
        self.is_constructor |= later.is_constructor;
        self.non_null.extend(later.non_null);
        self.aligned = self.aligned.max(later.aligned);
        self.promise = self.promise.take().or(later.promise);
        self.section = self.section.take().or(later.section);
        self.refusal = self.refusal.take().or(later.refusal);
    }
}
