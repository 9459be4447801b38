//! Declarations of typedefs, locals and symbols.

use super::Typer;
use super::attributes::Attributes;
use super::scope::Entity;
use super::tree::{Definition, StatementKind, Symbol, SymbolId, Traits};
use crate::Target;
use crate::error::{Pos, Result};
use crate::syntax::tree::{
    self as syntax, Base, Declaration, Declarator, InitDeclarator, Specifiers, StorageClass,
};
use crate::types::{Kind, Length, Name, Type, composite};

impl Symbol {
    /// At the end of its unit, a tentative array without a length has one element.
    pub(super) fn complete(&mut self) {
        if let (Some(Definition::Tentative), Kind::Array(element, Length::Unknown)) =
            (&self.definition, self.ty.kind())
        {
            self.ty = element.array(Length::Fixed(1));
        }
    }
}

impl Typer<'_> {
    /// Within a function, what it does at run time is added to the current block.
    pub(super) fn declaration(&mut self, declaration: &Declaration) -> Result<()> {
        let (specifiers, declarators) = match declaration {
            Declaration::Names(specifiers, declarators) => (specifiers, declarators),
            Declaration::StaticAssert(condition, message) => {
                return self.static_assertion(condition, message.as_ref());
            }
        };
        match &specifiers.base {
            Base::Record(record) if declarators.is_empty() && record.members.is_none() => {
                self.own_record(record);
            }
            Base::Inferred => {
                for item in declarators {
                    let Some(syntax::Initialiser::Single(value)) = &item.initialiser else {
                        return self.base_type(specifiers).map(drop);
                    };
                    let base = self.unevaluated(value)?.ty.qualified(specifiers.qualifiers);
                    self.declare(specifiers, &base, item)?;
                }
            }
            _ => {
                let base = self.base_type(specifiers)?;
                for item in declarators {
                    self.declare(specifiers, &base, item)?;
                }
            }
        }
        Ok(())
    }

    fn static_assertion(
        &mut self,
        condition: &syntax::Expr,
        message: Option<&syntax::Expr>,
    ) -> Result<()> {
        let value = self.value(condition)?;
        if self.truth(&value) == Some(true) {
            return Ok(());
        }
        let message = message.map(|it| self.text(it)).transpose()?;
        let message = message.unwrap_or_default();
        (condition.pos).reject(format!("this static assertion does not hold: {message}"))
    }

    fn declare(
        &mut self,
        specifiers: &Specifiers,
        base: &Type,
        item: &InitDeclarator,
    ) -> Result<()> {
        let Some(name) = &item.declarator.name else {
            return Ok(());
        };
        let (ty, attributes) = self.declared_type(specifiers, base, &item.declarator)?;
        self.flush_lengths();
        if matches!(specifiers.base, Base::Record(_))
            && name.starts_with("__")
            && name.to_lowercase().contains("packed")
        {
            return item.declarator.pos.reject(format!(
                "`{name}` would declare a variable here: if the compiler or its library defines it, \
                 name them with --target, or pass `-D'{name}=__attribute__((packed))'`"
            ));
        }
        let is_linked = self.scopes.is_file_scope() || ty.as_function().is_some();
        let symbol = match specifiers.storage {
            Some(StorageClass::Typedef) => {
                let ty = self.named_type(ty, &attributes);
                self.require_standard_width(name, &ty, item.declarator.pos)?;
                return self.bind_again(name, Entity::Typedef(ty), item.declarator.pos);
            }
            storage if is_linked || storage == Some(StorageClass::Extern) => {
                self.linked_symbol(specifiers, &item.declarator, ty, attributes)?
            }
            Some(StorageClass::Static) => {
                let symbol = self.new_symbol(name.clone(), ty, item.declarator.pos);
                self.symbols[symbol.0].traits = attributes.traits;
                self.scopes.bind(name, Entity::Symbol(symbol));
                symbol
            }
            _ => return self.declare_local(name, ty, attributes, item),
        };
        self.define_object(symbol, specifiers, item)
    }

    /// A standard name for a type of another width shows that the text was preprocessed for another target.
    fn require_standard_width(&self, name: &str, ty: &Type, pos: Pos) -> Result<()> {
        let bare = name.trim_start_matches('_').trim_start_matches('u');
        let expected = match bare.strip_suffix("_t") {
            Some("intptr" | "size" | "ptrdiff") => Some(8 * self.types.abi.pointer_bytes as u32),
            Some(rest) => rest.strip_prefix("int").and_then(|bits| bits.parse().ok()),
            None => None,
        };
        let is_compiler = self.options.target.is_none_or(Target::is_compiler);
        match (ty.as_integer().map(|it| it.range.bits), expected) {
            (Some(bits), Some(expected @ (8 | 16 | 32 | 64))) if bits != expected && is_compiler => pos.reject(format!(
                "`{name}` would have {bits} bits, so this text is for another target: name that with --target"
            )),
            _ => Ok(()),
        }
    }

    fn declare_local(
        &mut self,
        name: &Name,
        ty: Type,
        attributes: Attributes,
        item: &InitDeclarator,
    ) -> Result<()> {
        let pos = item.declarator.pos;
        if let Some(refusal) = attributes.traits.refusal {
            return Err(refusal);
        }
        if item.declarator.assembler_name.is_some() {
            return pos.refuse(BOUND_TO_A_REGISTER);
        }
        let local = self.new_local(name.clone(), ty.clone(), pos);
        self.body.function.locals[local.0].aligned = attributes.traits.aligned;
        self.scopes.bind(name, Entity::Local(local));
        let (ty, parts) = match &item.initialiser {
            Some(given) => self
                .initialiser(&ty, given)
                .map(|(ty, it)| (ty, Some(it)))?,
            None => (ty, None),
        };
        if !ty.has_variable_size() {
            self.size(&ty, pos)?;
        }
        let declared = &mut self.body.function.locals[local.0];
        // Its own initialiser may read it.
        (declared.ty, declared.is_initialised) = (ty, parts.is_some() && !declared.is_used);
        self.emit(StatementKind::Declare(local, parts), pos);
        Ok(())
    }

    fn define_object(
        &mut self,
        symbol: SymbolId,
        specifiers: &Specifiers,
        item: &InitDeclarator,
    ) -> Result<()> {
        let ty = self.symbols[symbol.0].ty.clone();
        let Some(given) = &item.initialiser else {
            if specifiers.storage != Some(StorageClass::Extern) && ty.as_function().is_none() {
                let definition = &mut self.symbols[symbol.0].definition;
                definition.get_or_insert(Definition::Tentative);
            }
            return Ok(());
        };
        let first_use = self.body.uses.len();
        let parts = self.statically(|typer| typer.initialiser(&ty, given));
        self.symbols[symbol.0].uses = self.body.uses.split_off(first_use);
        let parts = parts.map(|(complete, parts)| {
            self.symbols[symbol.0].ty = complete;
            parts
        });
        self.define(symbol, Definition::Object(parts), item.declarator.pos)
    }

    pub(super) fn define(&mut self, id: SymbolId, definition: Definition, pos: Pos) -> Result<()> {
        let symbol = &mut self.symbols[id.0];
        if !matches!(symbol.definition, None | Some(Definition::Tentative)) {
            return pos.refuse(format!("`{}` is defined twice", symbol.name));
        }
        (symbol.definition, symbol.pos) = (Some(definition), pos);
        Ok(())
    }

    /// A symbol that no other declaration can name.
    pub(super) fn new_symbol(&mut self, name: Name, ty: Type, pos: Pos) -> SymbolId {
        self.symbols.push(Symbol {
            name,
            link_name: None,
            ty,
            pos,
            unit: self.unit,
            definition: None,
            traits: Traits::default(),
            declared_in: Vec::new(),
            uses: Vec::new(),
        });
        SymbolId(self.symbols.len() - 1)
    }

    /// Declares a symbol with linkage, or adds to its earlier declarations.
    pub(super) fn linked_symbol(
        &mut self,
        specifiers: &Specifiers,
        declarator: &Declarator,
        ty: Type,
        mut attributes: Attributes,
    ) -> Result<SymbolId> {
        let (name, pos) = (declarator.name.clone().unwrap_or_default(), declarator.pos);
        let is_new = !self.scopes.linked.contains_key(&name);
        let id = self.external(&name, &ty, pos);
        self.scopes.bind(&name, Entity::Symbol(id));
        let assembler_name = declarator.assembler_name.as_ref();
        let assembler_name = assembler_name.map(|it| self.text(it)).transpose()?;
        if attributes.all_non_null {
            let signature = ty.as_function();
            let count = signature
                .and_then(|it| it.parameters.as_ref())
                .map(Vec::len);
            attributes.traits.non_null.extend(0..count.unwrap_or(0));
        }

        let symbol = &mut self.symbols[id.0];
        // CBMC knows a struct by its tag, even one that only a prototype declares.
        let is_alike = self.options.cbmc && self.types.are_compatible_for_cbmc(&symbol.ty, &ty);
        if !is_alike && !self.types.are_compatible(&symbol.ty, &ty) {
            let [first, second] = [&symbol.ty, &ty].map(|it| self.types.spelling(it));
            let clash = format!("`{name}` is declared both as `{first}` and as `{second}`");
            symbol.traits.refusal.get_or_insert(pos.refusal(clash));
        }
        symbol.declared_in.push(pos.file);
        symbol.ty = composite(&symbol.ty, &ty);
        symbol.traits.merge(attributes.traits);
        let is_inline_only = specifiers.is_inline && specifiers.storage.is_none();
        symbol.traits.is_inline_only = is_inline_only && (is_new || symbol.traits.is_inline_only);
        match (specifiers.storage, assembler_name) {
            (Some(StorageClass::Register), _) => {
                symbol.traits.refusal = Some(pos.refusal(BOUND_TO_A_REGISTER));
            }
            (Some(StorageClass::Static), _) => symbol.link_name = None,
            (_, Some(other)) if symbol.link_name.is_some() => symbol.link_name = Some(other.into()),
            _ => {}
        }
        if let Some(target) = attributes.alias {
            self.define(id, Definition::Alias(target), pos)?;
        }
        Ok(id)
    }

    /// The unit's symbol with linkage and this name, which is made if there is none.
    pub(super) fn external(&mut self, name: &Name, ty: &Type, pos: Pos) -> SymbolId {
        if let Some(known) = self.scopes.linked.get(name) {
            return *known;
        }
        let id = self.new_symbol(name.clone(), ty.clone(), pos);
        self.symbols[id.0].link_name = Some(name.clone());
        self.scopes.linked.insert(name.clone(), id);
        id
    }
}

const BOUND_TO_A_REGISTER: &str = "a variable that is bound to a register is not supported: make it a `volatile` one under `#ifdef __FLATCERT__`";
