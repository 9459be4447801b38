import Flatcert.Graph.Scope

/-! # Simultaneous substitution. See `spec/graph.md`. -/
namespace Flatcert

/-- What a variable becomes: another variable of the same sort, or an expression. -/
inductive Image
  | var (role : Role) (index : Nat)
  | of (expression : Expression)

@[simp] def Image.value (v : Valuation) : Image → Value
  | .var r i => v r i
  | .of e => e.value v

def Image.term : (image : Image) → TermFor fun v => (image.value v).toInt
  | .var r i => ⟨.var r i, fun _ => rfl⟩
  | .of (.int t) => ⟨t, fun _ => rfl⟩
  | .of (.bool _) => ⟨.number 0, fun _ => rfl⟩

def Image.formula : (image : Image) → FormulaFor fun v => (image.value v).toBool
  | .var r i => ⟨.var r i, fun _ => .rfl⟩
  | .of (.int _) => ⟨.not .top, fun _ => .rfl⟩
  | .of (.bool f) => ⟨f, fun _ => .rfl⟩

/-- The image of a variable that scopes rule out. It is the default of `nth`. -/
def Image.unused : Image := .of (.int (.number 0))

@[simp] theorem Image.value_unused {v} : Image.unused.value v = .int 0 := rfl

/-- The image of variable `i`, in a list of expressions. -/
def Image.nth (es : Array Expression) (i : Nat) : Image := .of (es.getD i (.int (.number 0)))

@[simp] theorem Image.value_nth {v es i} :
    (Image.nth es i).value v = Flatcert.nth (es.map (·.value v)) i := by
  simp only [Image.nth, Flatcert.nth, value, Array.getD_eq_getD_getElem?, Array.getElem?_map]
  cases es[i]? <;> rfl

structure Substitution where
  image : Role → Nat → Image
  /-- Nodes of a lower rank stay as they are, which keeps a chain of loops linear. -/
  lowest : Nat := 0
  keeps : ∀ r i, r.rank i < lowest → image r i = .var r i := by nofun

/-- Gives each variable the value of its image. -/
def Substitution.apply (σ : Substitution) (v : Valuation) : Valuation :=
  fun r i => (σ.image r i).value v

abbrev Substitution.TermImage (σ : Substitution) (t : Term) := TermFor fun v => t.value (σ.apply v)

abbrev Substitution.FormulaImage (σ : Substitution) (f : Formula) :=
  FormulaFor fun v => f.holds (σ.apply v)

abbrev Substitution.Walk (σ : Substitution) := Flatcert.Walk σ.TermImage σ.FormulaImage

theorem Substitution.apply_low (σ : Substitution) {v r i n} (h : Role.rank r i ≤ n)
    (low : n < σ.lowest) : v r i = σ.apply v r i := by
  simp [apply, σ.keeps r i (by omega)]

mutual
/-- The image of a summand's node. -/
def Substitution.node (σ : Substitution) (t : Term) : σ.Walk (σ.TermImage t) :=
  if low : t.rank < σ.lowest then
    pure ⟨t, fun _ => t.value_congr fun _ _ _ h => σ.apply_low (t.rank_le h) low⟩
  else match t with
    | .var r i => pure (σ.image r i).term
    | .ite c t e => rememberTerm (.ite c t e) fun _ => do
      let ⟨c, hc⟩ ← σ.formula c
      let ⟨t, ht⟩ ← σ.sum t
      let ⟨e, he⟩ ← σ.sum e
      let ⟨image, h⟩ ← mkIte c t e
      pure ⟨image, fun v => by simp only [h, hc, ht, he, Term.value]⟩
    | .div t d => rememberTerm (.div t d) fun _ => do
      let ⟨t, ht⟩ ← σ.sum t
      let ⟨image, h⟩ ← mkDiv t d
      pure ⟨image, fun v => by simp only [h, ht, Term.value]⟩
    | _ => throw (.rejected "graph.normal")
termination_by structural t

def Substitution.sum (σ : Substitution) (t : Term) :
    σ.Walk {l : Linear // ∀ v, l.value v = t.value (σ.apply v)} :=
  match t with
  | .number n => pure ⟨.number n, by simp⟩
  | .sum a x rest => do
    let ⟨x, hx⟩ ← σ.node x
    let ⟨rest, hr⟩ ← σ.sum rest
    pure ⟨rest.add a x, fun v => by simp only [Linear.value_add, hx, hr, Term.value, Int.add_comm]⟩
  | _ => throw (.rejected "graph.normal")
termination_by structural t

def Substitution.formula (σ : Substitution) (f : Formula) : σ.Walk (σ.FormulaImage f) :=
  if low : f.rank < σ.lowest then
    pure ⟨f, fun _ => by rw [f.holds_congr fun _ _ _ h => σ.apply_low (f.rank_le h) low]⟩
  else match f with
    | .top => pure ⟨.top, fun _ => .rfl⟩
    | .var r i => pure (σ.image r i).formula
    | .not f => do
      let ⟨f, h⟩ ← σ.formula f
      pure ⟨f.negate, fun v => by simp [Bool.eq_iff_iff.mpr (h v)]⟩
    | .atom t => rememberFormula (.atom t) fun _ => do
      let ⟨t, ht⟩ ← σ.sum t
      let ⟨image, h⟩ ← mkAtom t
      pure ⟨image, fun v => by simp [h, ht]⟩
    | .and f rest => rememberFormula (.and f rest) fun _ => do
      let ⟨f, hf⟩ ← σ.formula f
      let ⟨rest, hr⟩ ← σ.conjuncts rest
      let ⟨image, h⟩ ← mkAnd (f :: rest)
      pure ⟨image, fun v => by simp [h, hf, hr]⟩
termination_by structural f

def Substitution.conjuncts (σ : Substitution) (f : Formula) :
    σ.Walk {fs : List Formula // ∀ v, (∀ g ∈ fs, g.holds v) ↔ f.holds (σ.apply v)} :=
  match f with
  | .top => pure ⟨[], by simp⟩
  | .and f rest => do
    let ⟨f, hf⟩ ← σ.formula f
    let ⟨rest, hr⟩ ← σ.conjuncts rest
    pure ⟨f :: rest, fun v => by simp [hf, hr]⟩
  | _ => throw (.rejected "graph.normal")
termination_by structural f
end

/-- The image has the value that the original has when each variable has the value of its image. -/
def Substitution.onFormula (σ : Substitution) (f : Formula) : Check (σ.FormulaImage f) :=
  (σ.formula f).run' {}

def Substitution.onTerm (σ : Substitution) (t : Term) : Check (σ.TermImage t) := do
  let ⟨l, h⟩ ← (σ.sum t).run' {}
  pure ⟨l.toTerm, by simp [h]⟩

end Flatcert
