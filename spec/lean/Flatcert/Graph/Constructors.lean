import Flatcert.Check
import Flatcert.Graph.Linear

/-!
# The constructors of linear arithmetic. See `spec/graph.md`.

Each is proved to keep the value. That normal forms are canonical is not proved: it only decides
whether a valid certificate is accepted, which the conformance certificates test.

An `and` node of f₁ … fₙ is `.and f₁ (… (.and fₙ .top))`.
-/
namespace Flatcert

/-- A formula with the given meaning. -/
abbrev FormulaFor (meaning : Valuation → Prop) := {f : Formula // ∀ v, f.holds v ↔ meaning v}

/-- A term with the given value. -/
abbrev TermFor (value : Valuation → Int) := {t : Term // ∀ v, t.value v = value v}

def Formula.constant (b : Bool) : Formula := if b then .top else .not .top

@[simp] theorem Formula.holds_constant {v b} : (Formula.constant b).holds v = b := by
  cases b <;> rfl

def Formula.isFalse : Formula → Bool
  | .not .top => true
  | _ => false

theorem Formula.not_holds {v} {f : Formula} (h : f.isFalse) : f.holds v = false := by
  unfold isFalse at h
  split at h <;> simp at h ⊢

/-- Negating twice gives the formula back. -/
def Formula.negate : Formula → Formula
  | .not f => f
  | f => .not f

@[simp] theorem Formula.holds_negate {v} {f : Formula} : f.negate.holds v = !f.holds v := by
  unfold negate
  split <;> simp

def mkAtom (l : Linear) : Check (FormulaFor fun v => l.value v ≤ 0) :=
  let normal := l.normal
  have same v : normal.value v = l.value v := Linear.value_normal
  if h : normal.summands = [] then
    pure ⟨.constant (normal.constant ≤ 0), fun v => by simp only [← same]; simp [Linear.value, h]⟩
  else do
    let ⟨f, h⟩ ← (Formula.atom normal.tightened.toTerm).share
    pure ⟨f, by simp [h, same]⟩

/-- Puts the formulas before `rest`, leaving out `true` and a repeated neighbour. -/
def conjoin (rest : Formula) : List Formula → Formula
  | [] => rest
  | f :: fs => conjoin (if f = .top ∨ fs.head? = some f then rest else .and f rest) fs

theorem holds_conjoin {v rest fs} :
    (conjoin rest fs).holds v ↔ rest.holds v ∧ ∀ f ∈ fs, f.holds v := by
  induction fs generalizing rest with
  | nil => simp [conjoin]
  | cons f fs ih =>
    have := @List.mem_of_head? _ fs f
    have : Formula.top.holds v := rfl
    simp only [conjoin, ih, List.forall_mem_cons]
    split
    · grind
    · simp only [Formula.holds]; grind

def mkAnd (fs : List Formula) : Check (FormulaFor fun v => ∀ f ∈ fs, f.holds v) :=
  if h : fs.any Formula.isFalse then
    pure ⟨.not .top, fun v => by
      have ⟨f, member, constant⟩ := List.any_eq_true.mp h
      simpa using ⟨f, member, f.not_holds constant⟩⟩
  else
    have same v : (conjoin .top (fs.mergeSort precedes)).holds v ↔ ∀ f ∈ fs, f.holds v := by
      simp [holds_conjoin]
    match conjoin .top (fs.mergeSort precedes), same with
    | .top, same => pure ⟨.top, same⟩
    | .and f .top, same => pure ⟨f, by simpa using same⟩
    | node, same => do
      let ⟨f, h⟩ ← node.share
      pure ⟨f, h ▸ same⟩

def Formula.conjuncts : Formula → List Formula
  | .top => []
  | .and f rest => f :: rest.conjuncts
  | f => [f]

theorem Formula.holds_conjuncts {v} {f : Formula} : f.holds v ↔ ∀ g ∈ f.conjuncts, g.holds v := by
  fun_induction conjuncts f <;> simp [*]

def mkOr (fs : List Formula) : Check (FormulaFor fun v => ∃ f ∈ fs, f.holds v) := do
  let ⟨neither, h⟩ ← mkAnd (fs.map Formula.negate)
  pure ⟨neither.negate, fun v => by
    rw [Formula.holds_negate, Bool.not_eq_true', ← Bool.not_eq_true, h]; simp⟩

def mkIte (c : Formula) (t e : Linear) :
    Check (TermFor fun v => if c.holds v then t.value v else e.value v) :=
  match c with
  | .top => pure ⟨t.normal.toTerm, by simp⟩
  | .not .top => pure ⟨e.normal.toTerm, by simp⟩
  | c => do
    let ⟨node, h⟩ ← (Term.ite c t.normal.toTerm e.normal.toTerm).share
    pure ⟨node, by simp [h]⟩

def mkDiv (t : Linear) (d : Int) : Check (TermFor fun v => t.value v / d) :=
  let normal := t.normal
  have same v : normal.value v = t.value v := Linear.value_normal
  if h : normal.summands = [] then
    pure ⟨.number (normal.constant / d), fun v => by simp only [← same]; simp [Linear.value, h]⟩
  else do
    let ⟨node, h⟩ ← (Term.div normal.toTerm d).share
    pure ⟨node, by simp [h, same]⟩

end Flatcert
