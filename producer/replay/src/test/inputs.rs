//! Feeds the run's inputs to the code, and respells the calls that mean something only to flatcert.

use flatcert_translator::Check;
use flatcert_translator::stages::ir::Origin;
use flatcert_translator::stages::tree::{Definition, Expr, ExprKind, Local, SymbolId};
use flatcert_translator::stages::{Float, Kind, Pos, Role, Type, fatal, is_failure};

use super::Test;
use super::edits::token;
use super::trace::Source;
use super::walk::{Use, operands};

/// Each byte of an uninitialised local is this, where reading one is the failure.
const MARKER: &str = "0xC9";

/// The library's functions that only mask, wait or order. The run says where handlers strike.
const IDLE: &str = "__disable_irq __enable_irq __get_PRIMASK __set_PRIMASK __get_BASEPRI __set_BASEPRI \
    __DMB __DSB __ISB __WFI __NOP __flatcert_indivisible __flatcert_divisible __flatcert_barrier";

/// The value of this type whose bits the C expression gives.
fn typed(ty: &Type, bits: &str) -> String {
    let range = match ty.kind() {
        Kind::Integer(integer) => integer.range,
        Kind::Float(Float::Single) => return format!("flatcert_float({bits})"),
        Kind::Float(_) => return format!("flatcert_double({bits})"),
        Kind::Pointer(_) => return format!("(void *)(__UINTPTR_TYPE__){bits}"),
        _ => return "(void)0".into(),
    };
    match (range.bits, range.is_signed) {
        (width @ (8 | 16 | 32 | 64), true) => format!("(__INT{width}_TYPE__){bits}"),
        (width @ (8 | 16 | 32 | 64), false) => format!("(__UINT{width}_TYPE__){bits}"),
        (..32, _) => format!("(int){bits}"),
        _ => format!("(long long){bits}"),
    }
}

impl Test<'_> {
    /// A call that gives the next input of this kind at this place, if the run has any.
    fn next_input(&mut self, origin: &Origin, pos: Pos) -> Option<String> {
        let source = Source {
            origin: origin.description(),
            context: None,
            place: self.place_of(token(pos)),
        };
        let (name, is_fed) = self.streams.get_mut(&source)?;
        *is_fed = true;
        Some(format!("{name}()"))
    }

    /// What a compiler or an uninitialised local is free to do is left to the host.
    pub(super) fn refuse_unfed(&self) -> Result<(), String> {
        let volatile = Origin::Volatile.description();
        let must_be_fed = |it: &Source| it.origin == volatile || it.origin.ends_with("()");
        let mut unfed = self.streams.iter().filter(|(_, (_, is_fed))| !is_fed);
        let Some((source, _)) = unfed.find(|(it, _)| it.context.is_some() || must_be_fed(it))
        else {
            return Ok(());
        };
        let (origin, (path, line, _)) = (&source.origin, &source.place);
        Err(match source.context {
            Some(_) => format!(
                "there is no test for this run, since none can let a handler strike {origin} at \
                 {path}:{line}: `flatcert show` gives the run"
            ),
            None if origin.starts_with("a later write") => format!(
                "there is no test for this run, since none can make {origin} at {path}:{line}: \
                 if that stub keeps no pointer, give `--stub NAME:noescape`"
            ),
            None => format!(
                "there is no test for this run, since none can feed {origin} at {path}:{line}: \
                 take that input from `__VERIFIER_nondet_…`, or give the function a body"
            ),
        })
    }

    pub(super) fn feed(&mut self, expr: &Expr, used: Use) {
        if let ExprKind::Call(callee, arguments) = &*expr.kind
            && let Some(id) = callee.as_function()
            && self.text(token(expr.pos) + 1) == "("
        {
            return self.call(expr, self.linked.definition(id), arguments);
        }
        let is_read =
            expr.is_place() && expr.ty.is_scalar() && matches!(used, Use::Read | Use::Update);
        if !is_read || !expr.ty.qualifiers.is_volatile {
            return;
        }
        let extent = self.extent(expr);
        // An update has the place of its operator, which stands after or before the tokens.
        let is_bracket = |at: &usize| matches!(self.text(*at), "(" | ")");
        let after = (extent.end..).find(|at| !is_bracket(at));
        let before = (0..extent.start).rfind(|at| !is_bracket(at));
        let operators = after
            .into_iter()
            .chain(before)
            .filter(|_| used == Use::Update);
        let mut places = [token(expr.pos)].into_iter().chain(operators);
        let place = |at: usize| Pos {
            column: at as u32,
            ..expr.pos
        };
        if let Some(input) = places.find_map(|at| self.next_input(&Origin::Volatile, place(at))) {
            // A compound literal stands in for the place, since nothing reads what is written there.
            let value = typed(&expr.ty, &input);
            self.edits.wrap(
                extent,
                "(*((void)(",
                format!("), &(__typeof__({value})){{ {value} }}))"),
            );
        }
    }

    fn call(&mut self, call: &Expr, id: SymbolId, arguments: &[Expr]) {
        let symbol = &self.linked.symbols[id.0];
        let name = symbol.link_name.clone().unwrap_or(symbol.name.clone());
        let (start, comma) = (token(call.pos), if arguments.is_empty() { "" } else { "," });
        let (head, whole) = (start..start + 2, start..self.past_group(start + 1));
        let is_library = self.linked.role(id) == Role::BuiltIn || name.starts_with("__builtin_");
        let is_stub = match symbol.definition {
            None => !name.starts_with("__builtin_"),
            Some(_) => is_library && self.options.stubs.iter().any(|it| **it == *name),
        };
        let sounds_fatal = call.ty.is_void() && fatal::sounds_fatal(&name) && !self.options.cbmc;
        let [failed, halts] =
            ["assertion failed", "the program halts"].map(|it| self.message(call.pos, it));
        match &*name {
            _ if is_failure(&name) => self
                .edits
                .replace(whole, format!("flatcert_fail({failed})")),
            _ if fatal::is_handler(&name) => {
                self.edits.replace(whole, format!("flatcert_fail({halts})"))
            }
            "assert" | "__VERIFIER_assert" | "__flatcert_assert" if is_stub => {
                self.edits
                    .replace(head, format!("flatcert_assert({failed},"));
            }
            "__VERIFIER_assume" | "__flatcert_assume" if is_stub => {
                self.edits.replace(head, "flatcert_assume(")
            }
            _ if IDLE.split(' ').any(|it| it == &*name) && (is_library || is_stub) => {
                self.edits.wrap(whole, "(", ", 0)");
                (self.edits).replace(head, format!("flatcert_ignore(0{comma}"));
            }
            _ if name.starts_with("__flatcert_require_") => {
                (self.edits).replace(head, format!("flatcert_assert({failed},"));
            }
            "__flatcert_choose" => {
                let choice = self.next_input(&Origin::Choice("the library's choice"), call.pos);
                self.edits.replace(whole, choice.unwrap_or("0".into()));
            }
            "abort" if is_library => self.edits.replace(whole, format!("flatcert_fail({halts})")),
            "exit" | "_Exit" | "_exit" if is_library => {
                self.edits.replace(head, format!("flatcert_exit({halts},"))
            }
            "malloc" | "calloc" if is_library => {
                let fails = self.next_input(&Origin::Choice("the library's choice"), call.pos);
                let fails = fails.unwrap_or("0".into());
                self.edits
                    .replace(head, format!("flatcert_{name}({fails},"));
            }
            _ if is_stub && (symbol.traits.never_returns || sounds_fatal) => {
                self.edits.replace(whole, format!("flatcert_fail({halts})"))
            }
            _ if is_stub => {
                let effects = self.stub_effects(call, &Origin::Call(name.clone()), arguments);
                self.edits.wrap(whole, "(", format!(", {effects})"));
                self.edits
                    .replace(head, format!("flatcert_ignore(0{comma}"));
            }
            _ => {}
        }
    }

    /// Writes each integer whose address the stub is given, and then gives the stub's result.
    /// If it may write anything else, its inputs are left unfed.
    fn stub_effects(&mut self, call: &Expr, origin: &Origin, arguments: &[Expr]) -> String {
        let is_writable = |it: &&Expr| {
            it.ty
                .pointee()
                .is_some_and(|it| !it.innermost().qualifiers.is_const)
        };
        let written = arguments
            .iter()
            .filter(is_writable)
            .filter(|it| it.as_constant().is_none());
        let names = written.filter(|_| !self.options.cbmc).map(|mut argument| {
            while let ExprKind::Convert(inner) = &*argument.kind {
                argument = inner;
            }
            let ExprKind::Address(place) = &*argument.kind else {
                return None;
            };
            let is_plain = operands(place).is_empty() && place.ty.as_integer().is_some();
            is_plain.then(|| self.spelling(token(place.pos)))
        });
        let names: Option<Vec<String>> = names.collect();
        // A record may hold further pointers, and bytes are written one by one.
        let is_opaque = |it: &Expr| {
            let reached = it.ty.pointee().unwrap_or(&it.ty);
            let is_writable = it.as_constant().is_none() && !reached.qualifiers.is_const;
            self.holds_pointers(reached) || (reached.is_void() && is_writable)
        };
        let is_plain = self.options.cbmc || !arguments.iter().any(is_opaque);
        let input = (names.as_ref()).filter(|_| is_plain && call.ty.as_record().is_none());
        let input = input
            .and_then(|_| self.next_input(origin, call.pos))
            .unwrap_or("0".into());
        let writes = names
            .into_iter()
            .flatten()
            .map(|name| format!("{name} = {input}, "));
        String::from_iter(writes) + &typed(&call.ty, &input)
    }

    fn holds_pointers(&self, ty: &Type) -> bool {
        let layout = self.linked.types.layout(ty.innermost());
        let mut members = layout.iter().flat_map(|it| &it.members);
        members.any(|it| it.ty.innermost().pointee().is_some() || self.holds_pointers(&it.ty))
    }

    /// A further declarator can stand wherever the declaration can, and gives the local its value.
    pub(super) fn declaration(&mut self, local: &Local, is_initialised: bool) {
        if self.text(token(local.pos)) != &*local.name {
            return;
        }
        let declarator = self.declarator(local.pos);
        self.space_out(&local.ty, declarator.clone());
        if is_initialised {
            return;
        }
        let name = self.spelling(token(local.pos));
        let byte = if self.failure.check == Check::Uninitialised {
            MARKER
        } else {
            "0"
        };
        let mut steps = format!("__builtin_memset((void *)&{name}, {byte}, sizeof {name})");
        if let Some(input) = self.next_input(&Origin::Uninitialised, local.pos)
            && self.failure.check != Check::Uninitialised
            && local.ty.is_scalar()
        {
            steps += &format!(", {name} = {}", typed(&local.ty, &input));
        }
        let further = format!(", *flatcert_{} = ({steps}, (void *)0)", declarator.start);
        self.edits
            .wrap(declarator.end..declarator.end + 1, further, "");
    }

    /// Gives the host memory at each fixed address that the code names.
    pub(super) fn map_device(&mut self, expr: &Expr) {
        let mut pending = Vec::from_iter(expr.ty.pointee().map(|_| expr));
        while let Some(part) = pending.pop() {
            match &*part.kind {
                ExprKind::Constant(address) if (17..=32).contains(&address.bits()) => {
                    let line = format!("flatcert_device({:#x});", address >> 16 << 16);
                    self.setup
                        .extend(Some(line).filter(|it| !self.setup.contains(it)));
                }
                ExprKind::Convert(_) | ExprKind::Arithmetic(..) => pending.extend(operands(part)),
                _ => {}
            }
        }
    }

    pub(super) fn entry_call(&mut self) -> String {
        let (linked, options) = (self.linked, self.options);
        let Some(symbol) = linked
            .function(&options.entry)
            .map(|it| &linked.symbols[it.0])
        else {
            return String::new();
        };
        let mut arguments = Vec::new();
        if let Some(Definition::Function(typed_function)) = &symbol.definition
            && let Ok(function) = &**typed_function
        {
            for parameter in function.parameters.iter().map(|it| &function.locals[it.0]) {
                let input = self.next_input(&Origin::Argument(parameter.name.clone()), symbol.pos);
                arguments.push(typed(&parameter.ty, input.as_deref().unwrap_or("0")));
            }
        }
        let call = format!(
            "{}({});",
            self.spelling(token(symbol.pos)),
            arguments.join(", ")
        );
        match options.entry != "main" && !options.once && !options.cbmc {
            true => format!("for (;;) {call}"),
            false => call,
        }
    }
}
