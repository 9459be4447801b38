//! The operands of an instruction, for the passes that treat all instructions alike.

use super::{Callee, Contents, Op, Pointer, Question, RegisterId, Root, Step, Term, Value};

/// Is told of each operand, and may change it.
pub trait Visitor {
    fn term(&mut self, term: &mut Term);
    /// The register from which a pointer is computed.
    fn root(&mut self, _register: &mut RegisterId) {}
    fn written(&mut self, _register: &mut RegisterId) {}
}

impl Pointer {
    fn visit(&mut self, visitor: &mut impl Visitor) {
        if let Root::Register(register) = &mut self.root {
            visitor.root(register);
        }
        for step in &mut self.steps {
            if let Step::Advance { index, .. } = step {
                visitor.term(index);
            }
        }
    }
}

impl Value {
    fn visit(&mut self, visitor: &mut impl Visitor) {
        match self {
            Self::Number(term) => visitor.term(term),
            Self::Pointer(pointer) => pointer.visit(visitor),
        }
    }
}

impl Contents {
    fn visit(&mut self, visitor: &mut impl Visitor) {
        match self {
            Self::Repeated(byte) => visitor.term(byte),
            Self::Copied { from, .. } => from.visit(visitor),
            Self::Arbitrary(_) | Self::Stubbed { .. } | Self::Undefined => {}
        }
    }
}

impl Question {
    fn visit(&mut self, visitor: &mut impl Visitor) {
        match self {
            Self::Locate(address) => visitor.term(address),
            Self::AreEqual(left, right) => {
                [left, right].into_iter().for_each(|it| it.visit(visitor))
            }
            Self::Address(pointer)
            | Self::Widen(pointer)
            | Self::IsLive(pointer)
            | Self::IsWritable(pointer)
            | Self::IsAligned(pointer, _)
            | Self::MayHoldAddress(pointer)
            | Self::IsOnHeap(pointer) => pointer.visit(visitor),
        }
    }
}

impl Op {
    pub fn visit(&mut self, visitor: &mut impl Visitor) {
        match self {
            Self::Label(_) | Self::Mark(_) | Self::Refuse(_) => {}
            Self::Jump(condition, _) | Self::Check(_, condition) | Self::Assume(condition) => {
                visitor.term(condition);
            }
            Self::Set(register, value) => {
                value.visit(visitor);
                visitor.written(register);
            }
            Self::Input(register, _) => visitor.written(register),
            Self::Hint(hint) => {
                hint.code.iter_mut().for_each(|it| it.op.visit(visitor));
                visitor.term(&mut hint.holds);
            }
            Self::Call(call) => {
                if let Callee::Indirect(pointer, _) = &mut call.callee {
                    pointer.visit(visitor);
                }
                call.arguments.iter_mut().for_each(|it| it.visit(visitor));
                call.results.iter_mut().for_each(|it| visitor.written(it));
            }
            Self::Load(register, access) => {
                access.pointer.visit(visitor);
                visitor.written(register);
            }
            Self::Store(access, value) => {
                access.pointer.visit(visitor);
                value.visit(visitor);
            }
            Self::Block(to, bytes, contents) => {
                to.visit(visitor);
                visitor.term(bytes);
                contents.visit(visitor);
            }
            Self::Allocate(register, _, bytes, contents) => {
                visitor.term(bytes);
                contents.visit(visitor);
                visitor.written(register);
            }
            Self::Release(pointer) => pointer.visit(visitor),
            Self::Ask(register, question) => {
                question.visit(visitor);
                visitor.written(register);
            }
        }
    }

    /// What a run reads here.
    pub fn read(&self) -> Vec<RegisterId> {
        struct Reads(Vec<RegisterId>);
        impl Visitor for Reads {
            fn term(&mut self, term: &mut Term) {
                term.for_each_register(&mut |register| self.0.push(register));
            }

            fn root(&mut self, register: &mut RegisterId) {
                self.0.push(*register);
            }
        }
        let mut reads = Reads(Vec::new());
        if !matches!(self, Self::Hint(_)) {
            self.clone().visit(&mut reads);
        }
        reads.0
    }

    pub fn written(&self) -> &[RegisterId] {
        match self {
            Self::Set(register, _)
            | Self::Input(register, _)
            | Self::Load(register, _)
            | Self::Allocate(register, ..)
            | Self::Ask(register, _) => std::slice::from_ref(register),
            Self::Call(call) => &call.results,
            _ => &[],
        }
    }

    pub fn map_terms(&mut self, image: impl FnMut(&Term) -> Term) {
        struct Map<F>(F);
        impl<F: FnMut(&Term) -> Term> Visitor for Map<F> {
            fn term(&mut self, term: &mut Term) {
                *term = self.0(term);
            }
        }
        self.visit(&mut Map(image));
    }
}
