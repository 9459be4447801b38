//! Declarations, declarators and initialisers.

use super::Parser;
use super::tree::{
    Declaration, Declarator, Derivation, Designator, External, FunctionDefinition, InitDeclarator,
    Initialiser, Parameters, Specifiers, StorageClass, TypeName,
};
use crate::error::Result;

impl Parser<'_> {
    pub(super) fn external(&mut self) -> Result<External> {
        let pos = self.pos();
        if self.at_assembly() {
            self.assembly()?;
            return Ok(External::Assembly(pos));
        }
        if self.at("_Static_assert") {
            return self.static_assertion().map(External::Declaration);
        }
        let specifiers = self.specifiers()?;
        if self.eat(";") {
            let declaration = Declaration::Names(Box::new(specifiers), Vec::new());
            return Ok(External::Declaration(declaration));
        }
        let declarator = self.named_declarator(&specifiers)?;
        match declarator.derivations.last() {
            Some(Derivation::Function(Parameters::Names(names)))
                if !names.is_empty() && self.at_type(0) =>
            {
                self.function_definition(specifiers, declarator)
            }
            Some(Derivation::Function(_)) if self.at("{") => {
                self.function_definition(specifiers, declarator)
            }
            _ => (self.rest_of_declaration(specifiers, declarator)).map(External::Declaration),
        }
    }

    fn function_definition(
        &mut self,
        specifiers: Specifiers,
        declarator: Declarator,
    ) -> Result<External> {
        self.scoped(|parser| {
            if let Some(Derivation::Function(Parameters::Prototype { list, .. })) =
                declarator.derivations.last()
            {
                for name in list.iter().flat_map(|it| &it.declarator.name) {
                    parser.declare(name, false);
                }
            }
            let mut old_style = Vec::new();
            while parser.at_type(0) {
                old_style.push(parser.declaration()?);
            }
            let (body, end) = parser.block()?;
            Ok(External::Function(Box::new(FunctionDefinition {
                specifiers,
                declarator,
                old_style,
                body,
                end,
            })))
        })
    }

    pub(super) fn declaration(&mut self) -> Result<Declaration> {
        if self.at("_Static_assert") {
            return self.static_assertion();
        }
        let specifiers = self.specifiers()?;
        if self.eat(";") {
            return Ok(Declaration::Names(Box::new(specifiers), Vec::new()));
        }
        let first = self.named_declarator(&specifiers)?;
        if self.at("{") {
            let message = "a function within a function is not supported: move it out";
            return first.pos.refuse(message);
        }
        self.rest_of_declaration(specifiers, first)
    }

    fn rest_of_declaration(
        &mut self,
        specifiers: Specifiers,
        mut declarator: Declarator,
    ) -> Result<Declaration> {
        let mut declarators = Vec::new();
        loop {
            let initialiser = self.eat("=").then(|| self.initialiser()).transpose()?;
            declarators.push(InitDeclarator {
                declarator,
                initialiser,
                width: None,
            });
            if !self.eat(",") {
                self.expect(";")?;
                return Ok(Declaration::Names(Box::new(specifiers), declarators));
            }
            declarator = self.named_declarator(&specifiers)?;
        }
    }

    /// The name's scope starts here, before its initialiser.
    fn named_declarator(&mut self, specifiers: &Specifiers) -> Result<Declarator> {
        let mut declarator = self.declarator()?;
        let Some(name) = &declarator.name else {
            return self.expected("a name");
        };
        self.declare(name, specifiers.storage == Some(StorageClass::Typedef));
        if self.at_assembly() {
            self.next += 1;
            self.expect("(")?;
            declarator.assembler_name = Some(self.assignment()?);
            self.expect(")")?;
            declarator.attributes.extend(self.attributes()?);
        }
        Ok(declarator)
    }

    pub(super) fn member_declaration(&mut self) -> Result<Declaration> {
        if self.at("_Static_assert") {
            return self.static_assertion();
        }
        if !self.at_type(0) && !self.at("__extension__") {
            self.optional_name();
            return self.expected("the type of a member");
        }
        let specifiers = self.specifiers()?;
        let declarators = self.list(";", |parser| {
            let mut declarator = parser.declarator()?;
            let width = parser.eat(":").then(|| parser.conditional()).transpose()?;
            declarator.attributes.extend(parser.attributes()?);
            Ok(InitDeclarator {
                declarator,
                initialiser: None,
                width,
            })
        })?;
        Ok(Declaration::Names(Box::new(specifiers), declarators))
    }

    fn static_assertion(&mut self) -> Result<Declaration> {
        self.next += 1;
        self.expect("(")?;
        let condition = self.conditional()?;
        let message = self.eat(",").then(|| self.assignment()).transpose()?;
        self.expect(")")?;
        self.expect(";")?;
        Ok(Declaration::StaticAssert(condition, message))
    }

    pub(super) fn type_name(&mut self) -> Result<TypeName> {
        Ok(TypeName {
            specifiers: self.specifiers()?,
            declarator: self.declarator()?,
        })
    }

    /// With or without a name.
    fn declarator(&mut self) -> Result<Declarator> {
        self.nested(|parser| {
            let mut attributes = parser.attributes()?;
            let mut derivations = Vec::new();
            while parser.eat("*") {
                parser.deepen()?;
                derivations.push(Derivation::Pointer(parser.qualifiers(&mut attributes)?));
            }
            let mut inner = parser.innermost_declarator()?;
            let mut suffixes = Vec::new();
            while let Some(suffix) = parser.suffix()? {
                parser.deepen()?;
                suffixes.push(suffix);
            }
            derivations.extend(suffixes.into_iter().rev());
            derivations.append(&mut inner.derivations);
            attributes.append(&mut inner.attributes);
            attributes.extend(parser.attributes()?);
            Ok(Declarator {
                derivations,
                attributes,
                ..inner
            })
        })
    }

    /// A name, a declarator in parentheses, or nothing.
    fn innermost_declarator(&mut self) -> Result<Declarator> {
        let starts_parameters =
            matches!(self.peek(1), ")" | "...") || (self.at_type(1) && !self.at_attribute(1));
        if !starts_parameters && self.eat("(") {
            let inner = self.declarator()?;
            self.expect(")")?;
            return Ok(inner);
        }
        Ok(Declarator {
            pos: self.pos(),
            name: self.optional_name(),
            ..Declarator::default()
        })
    }

    fn suffix(&mut self) -> Result<Option<Derivation>> {
        if self.eat("(") {
            return Ok(Some(Derivation::Function(self.scoped(Self::parameters)?)));
        }
        if self.at_attribute(0) || !self.eat("[") {
            return Ok(None);
        }
        let start = self.next;
        let qualifiers = self.qualifiers(&mut Vec::new())?;
        let is_static = self.tokens[start..self.next]
            .iter()
            .any(|it| it.is("static"));
        self.next += usize::from((self.peek(0), self.peek(1)) == ("*", "]"));
        let length = (!self.at("]")).then(|| self.assignment()).transpose()?;
        self.expect("]")?;
        Ok(Some(Derivation::Array {
            length,
            qualifiers,
            is_static,
        }))
    }

    fn parameters(&mut self) -> Result<Parameters> {
        if !self.at_type(0) && !self.at("...") && !self.at("__extension__") {
            return self.list(")", Self::name).map(Parameters::Names);
        }
        let (mut list, mut is_variadic) = (Vec::new(), false);
        self.list(")", |parser| {
            is_variadic = parser.eat("...");
            if !is_variadic {
                let parameter = parser.type_name()?;
                if let Some(name) = &parameter.declarator.name {
                    parser.declare(name, false);
                }
                list.push(parameter);
            }
            Ok(())
        })?;
        Ok(Parameters::Prototype { list, is_variadic })
    }

    pub(super) fn initialiser(&mut self) -> Result<Initialiser> {
        let pos = self.pos();
        if !self.eat("{") {
            return self.assignment().map(Initialiser::Single);
        }
        let items = self.nested(|parser| {
            parser.list("}", |parser| {
                let designators = parser.designation()?;
                Ok((designators, parser.initialiser()?))
            })
        })?;
        Ok(Initialiser::List(items, pos))
    }

    fn designation(&mut self) -> Result<Vec<Designator>> {
        // GNU's older spelling, `member: value`.
        if self.at_name(0) && self.peek(1) == ":" {
            let member = Designator::Member(self.name()?);
            self.next += 1;
            return Ok(vec![member]);
        }
        let designators = self.designators()?;
        if !designators.is_empty() {
            self.eat("=");
        }
        Ok(designators)
    }

    pub(super) fn designators(&mut self) -> Result<Vec<Designator>> {
        let mut designators = Vec::new();
        loop {
            if self.eat(".") {
                designators.push(Designator::Member(self.name()?));
            } else if self.eat("[") {
                let first = self.conditional()?;
                let last = self.eat("...").then(|| self.conditional()).transpose()?;
                self.expect("]")?;
                designators.push(Designator::Index(first, last));
            } else {
                return Ok(designators);
            }
        }
    }
}
