import Flatcert.Graph.Expression

/-! # Simultaneous substitution, and the read of a λ. See `spec/graph.md`. -/
namespace Flatcert

/-- What a variable becomes: itself, another variable of the same sort, or an expression. -/
inductive Image
  | same
  | var (role : Role) (index : Nat) (free : role ≠ .bound := by nofun)
  | of (expression : Closed)

@[simp] noncomputable def Image.value (v : Valuation) (r : Role) (i : Nat) : Image → Value
  | .same => v r i
  | .var role index _ => v role index
  | .of e => e.val.value v

/-- The image of a variable that scopes rule out. It is the default of `nth`. -/
def Image.unused : Image := .of .zero

@[simp] theorem Image.value_unused {v r i} : Image.unused.value v r i = .int 0 := rfl

/-- The image of variable `i`, in a list of expressions. -/
def Image.nth (es : Array Closed) (i : Nat) : Image := .of (es.getD i .zero)

@[simp] theorem Image.value_nth {v r j es i} : (Image.nth es i).value v r j = Flatcert.nth (valuesOf es v) i := by
  simp only [Image.nth, Flatcert.nth, value, valuesOf, Array.getD_eq_getD_getElem?, Array.getElem?_map]
  cases es[i]? <;> rfl

structure Substitution where
  /-- It is not asked about a λ's variable. -/
  image : Role → Nat → Image
  /-- The image of a λ's variable. Only the read of a λ has one. -/
  argument : Option Term := none
  /-- A node whose span is not touched stays as it is, so that a step costs what it changes. -/
  touches : Span → Bool := fun _ => true
  keeps : ∀ s, touches s = false → (s.bound → argument = none) ∧ ∀ r i, s.Has i r → image r i = .same := by nofun

namespace Substitution

/-- Gives each variable the value of its image. -/
noncomputable def apply (σ : Substitution) (v : Valuation) : Valuation
  | .bound => fun i => σ.argument.elim (v .bound i) (.int <| ·.value v)
  | r => fun i => (σ.image r i).value v r i

theorem apply_free (σ : Substitution) {v r i} (h : r ≠ .bound) : σ.apply v r i = (σ.image r i).value v r i := by
  cases r <;> first | rfl | contradiction

theorem agree_untouched (σ : Substitution) {s v} (h : σ.touches s = false) : s.Agree v (σ.apply v) := by
  intro r i has
  by_cases bound : r = .bound
  · subst bound; simp [apply, (σ.keeps s h).1 has]
  · rw [σ.apply_free bound, (σ.keeps s h).2 r i has]; rfl

/-- No image is captured by a λ. -/
theorem apply_set (σ : Substitution) (plain : σ.argument = none) {v : Valuation} {j} :
    σ.apply (v.set .bound j) = (σ.apply v).set .bound j := by
  funext r i
  by_cases bound : r = .bound
  · subst bound; simp [apply, plain]
  · rw [Valuation.set_other bound, σ.apply_free bound, σ.apply_free bound]
    cases σ.image r i with
    | same => simp [bound]
    | var _ _ free => simp [free]
    | of e => exact e.val.value_congr (Span.agree_set fun _ => by simp [Span.Has, e.property])

/-- An expression for a variable's image, if it is used with this sort. -/
def ofVariable (σ : Substitution) (r : Role) (i : Nat) :
    Sum {p : Role × Nat // ∀ v, σ.apply v r i = v p.1 p.2} {e : Expression // ∀ v, σ.apply v r i = e.value v} :=
  if bound : r = .bound then
    match h : σ.argument with
    | none => .inl ⟨(r, i), by simp [bound, apply, h]⟩
    | some t => .inr ⟨.int t, by simp [bound, apply, h, Expression.value]⟩
  else match h : σ.image r i with
    | .same => .inl ⟨(r, i), by simp [σ.apply_free bound, h]⟩
    | .var role index _ => .inl ⟨(role, index), by simp [σ.apply_free bound, h]⟩
    | .of e => .inr ⟨e.val, by simp [σ.apply_free bound, h]⟩

abbrev TermImage (σ : Substitution) (t : Term) := TermFor fun v => t.value (σ.apply v)
abbrev SumImage (σ : Substitution) (t : Term) := LinearFor fun v => t.value (σ.apply v)
abbrev FormulaImage (σ : Substitution) (f : Formula) := FormulaFor fun v => f.holds (σ.apply v)
abbrev ArrayImage (σ : Substitution) (a : ArrayTerm) := ArrayFor fun v => a.value (σ.apply v)
abbrev Walk (σ : Substitution) := Flatcert.Walk σ.TermImage σ.FormulaImage

def intVariable (σ : Substitution) (r i) : σ.TermImage (.var r i) :=
  match σ.ofVariable r i with
  | .inl ⟨(role, index), h⟩ => ⟨.var role index, fun v => congrArg Value.toInt (h v).symm⟩
  | .inr ⟨.int t, h⟩ => ⟨t, fun v => congrArg Value.toInt (h v).symm⟩
  | .inr ⟨.bool _, h⟩ | .inr ⟨.array _, h⟩ => ⟨.number 0, fun v => congrArg Value.toInt (h v).symm⟩

def boolVariable (σ : Substitution) (r i) : σ.FormulaImage (.var r i) :=
  match σ.ofVariable r i with
  | .inl ⟨(role, index), h⟩ => ⟨.var role index, by simp [h]⟩
  | .inr ⟨.bool f, h⟩ => ⟨f, by simp [h, Expression.value, Value.toBool]⟩
  | .inr ⟨.int _, h⟩ | .inr ⟨.array _, h⟩ => ⟨.not .top, by simp [h, Expression.value, Value.toBool]⟩

def arrayVariable (σ : Substitution) (r i) : σ.ArrayImage (.var r i) :=
  match σ.ofVariable r i with
  | .inl ⟨(role, index), h⟩ => ⟨.var role index, fun v => congrArg Value.toArray (h v).symm⟩
  | .inr ⟨.array a, h⟩ => ⟨a, fun v => congrArg Value.toArray (h v).symm⟩
  | .inr ⟨.int _, h⟩ | .inr ⟨.bool _, h⟩ => ⟨.lambda (.number 0), fun v => congrArg Value.toArray (h v).symm⟩

mutual
/-- The image of a summand's node. `read` builds the reads. -/
def node (σ : Substitution) (read : Reader) (t : Term) : σ.Walk (σ.TermImage t) :=
  if skip : σ.touches t.span = false then pure ⟨t, fun _ => t.value_congr (σ.agree_untouched skip)⟩
  else match t with
    | .var r i => pure (σ.intVariable r i)
    | .ite c t e => rememberTerm (.ite c t e) fun _ => do
      let ⟨c, hc⟩ ← σ.formula read c
      -- A branch that is not taken is not built.
      if holds : c = .top then
        let ⟨t, ht⟩ ← σ.sum read t
        return ⟨t.normal.toTerm, fun v => by simp [ht, ← hc, holds]⟩
      let ⟨e, he⟩ ← σ.sum read e
      if fails : c.isFalse then return ⟨e.normal.toTerm, fun v => by simp [he, ← hc, c.not_holds fails]⟩
      let ⟨t, ht⟩ ← σ.sum read t
      let ⟨image, h⟩ ← mkIte c t e
      return ⟨image, fun v => by simp only [h, hc, ht, he, Term.value]⟩
    | .div t d => rememberTerm (.div t d) fun _ => do
      let ⟨t, ht⟩ ← σ.sum read t
      let ⟨image, h⟩ ← mkDiv t d
      return ⟨image, fun v => by simp only [h, ht, Term.value]⟩
    | .quotient t u => rememberTerm (.quotient t u) fun _ => do
      let ⟨t, ht⟩ ← σ.sum read t
      let ⟨u, hu⟩ ← σ.sum read u
      let ⟨image, h⟩ ← mkQuotient t u
      return ⟨image, fun v => by simp only [h, ht, hu, Term.value]⟩
    | .product t u => rememberTerm (.product t u) fun _ => do
      let ⟨t, ht⟩ ← σ.node read t
      let ⟨u, hu⟩ ← σ.node read u
      let ⟨image, h⟩ ← mkProduct t.toLinear u.toLinear
      return ⟨image.toTerm, fun v => by simp [h, ht, hu]⟩
    | .bitand width t u => rememberTerm (.bitand width t u) fun _ => do
      let ⟨t, ht⟩ ← σ.sum read t
      let ⟨u, hu⟩ ← σ.sum read u
      let ⟨image, h⟩ ← mkBitAnd width t u
      return ⟨image, fun v => by simp only [h, ht, hu, Term.value]⟩
    | .read a t => rememberTerm (.read a t) fun _ => do
      let ⟨a, ha⟩ ← σ.array read a
      let ⟨t, ht⟩ ← σ.sum read t
      let ⟨image, h⟩ ← read a t
      return ⟨image, fun v => by simp only [h, ha, ht, Term.value]⟩
    | .diff a b => rememberTerm (.diff a b) fun _ => do
      let ⟨a, ha⟩ ← σ.array read a
      let ⟨b, hb⟩ ← σ.array read b
      let ⟨image, h⟩ ← mkDiff a b
      return ⟨image, fun v => by simp only [h, ha, hb, Term.value]⟩
    | _ => throw (.rejected "graph.normal")
termination_by structural t

def sum (σ : Substitution) (read : Reader) (t : Term) : σ.Walk (σ.SumImage t) :=
  match t with
  | .number n => pure ⟨.number n, by simp⟩
  | .sum a x rest => do
    let ⟨x, hx⟩ ← σ.node read x
    let ⟨rest, hr⟩ ← σ.sum read rest
    return ⟨rest.add a x, fun v => by simp only [Linear.value_add, hx, hr, Term.value, Int.add_comm]⟩
  | _ => throw (.rejected "graph.normal")
termination_by structural t

def formula (σ : Substitution) (read : Reader) (f : Formula) : σ.Walk (σ.FormulaImage f) :=
  if skip : σ.touches f.span = false then pure ⟨f, fun _ => by rw [f.holds_congr (σ.agree_untouched skip)]⟩
  else match f with
    | .top => pure ⟨.top, fun _ => .rfl⟩
    | .var r i => pure (σ.boolVariable r i)
    | .not f => do
      let ⟨f, h⟩ ← σ.formula read f
      return ⟨f.negate, fun v => by simp [Bool.eq_iff_iff.mpr (h v)]⟩
    | .atom t => rememberFormula (.atom t) fun _ => do
      let ⟨t, ht⟩ ← σ.sum read t
      let ⟨image, h⟩ ← mkAtom t
      return ⟨image, fun v => by simp [h, ht]⟩
    | .and f rest => rememberFormula (.and f rest) fun _ => do
      let ⟨f, hf⟩ ← σ.formula read f
      let ⟨rest, hr⟩ ← σ.conjuncts read rest
      let ⟨image, h⟩ ← mkAnd (f :: rest)
      return ⟨image, fun v => by simp [h, hf, hr]⟩
    | .same a b => rememberFormula (.same a b) fun _ => do
      let ⟨a, ha⟩ ← σ.array read a
      let ⟨b, hb⟩ ← σ.array read b
      let ⟨image, h⟩ ← mkSame a b
      return ⟨image, fun v => by simp [h, ha, hb]⟩
termination_by structural f

def conjuncts (σ : Substitution) (read : Reader) (f : Formula) :
    σ.Walk {fs : List Formula // ∀ v, (∀ g ∈ fs, g.holds v) ↔ f.holds (σ.apply v)} :=
  match f with
  | .top => pure ⟨[], by simp⟩
  | .and f rest => do
    let ⟨f, hf⟩ ← σ.formula read f
    let ⟨rest, hr⟩ ← σ.conjuncts read rest
    return ⟨f :: rest, fun v => by simp [hf, hr]⟩
  | _ => throw (.rejected "graph.normal")
termination_by structural f

def array (σ : Substitution) (read : Reader) (a : ArrayTerm) : σ.Walk (σ.ArrayImage a) :=
  if skip : σ.touches a.span = false then pure ⟨a, fun _ => a.value_congr (σ.agree_untouched skip)⟩
  else match a with
    | .var r i => pure (σ.arrayVariable r i)
    | a@h:(.table _) => pure ⟨a, by simp [h]⟩
    | .lambda body => do
      let ⟨plain⟩ ← require (σ.argument = none) "graph.normal"
      let ⟨body, hb⟩ ← σ.sum read body
      let ⟨image, h⟩ ← mkLambda body
      return ⟨image, fun v => by simp only [h, hb, σ.apply_set plain, ArrayTerm.value]⟩
termination_by structural a
end

end Substitution

/-- A read of a λ is its body at the index. The reads in that body are of no λ. -/
def mkRead : Reader
  | .lambda body, index => do
    let t := index.normal.toTerm
    let σ : Substitution := ⟨fun _ _ => .same, some t, (·.bound), by simp +contextual⟩
    let ⟨image, h⟩ ← (σ.sum mkCell body).run' {}
    return ⟨image.normal.toTerm, fun v => by
      have : σ.apply v = v.set .bound fun _ => .int (t.value v) := by funext r i; cases r <;> rfl
      simp [h, this, t]⟩
  | a, index => mkCell a index

/-- The image has the value that the original has when each variable has the value of its image. -/
def Substitution.onFormula (σ : Substitution) (f : Formula) : Check (σ.FormulaImage f) :=
  (σ.formula mkRead f).run' {}

def Substitution.onTerm (σ : Substitution) (t : Term) : Check (σ.TermImage t) := do
  let ⟨l, h⟩ ← (σ.sum mkRead t).run' {}
  return ⟨l.toTerm, by simp [h]⟩

end Flatcert
