import Flatcert.Rules.Axiom
import Flatcert.Rules.Definition

/-! # Farkas and resolution steps, and the proof as a whole. See `spec/kernel.md`. -/
namespace Flatcert

def AllFalse (v : Valuation) (clause : List Formula) : Prop := ∀ f ∈ clause, f.holds v = false

theorem Valid.of_refuted {clause} (h : ∀ v, ¬AllFalse v clause) : Valid clause :=
  fun v => by simpa [AllFalse] using h v

/-- Some literals, and a sum that is at most 0 whenever they are all false. -/
structure Rows where
  clause : List Formula
  sum : Linear
  bounded : ∀ v, AllFalse v clause → sum.value v ≤ 0

/-- The row `constant + sign · term` of a literal. -/
def Formula.row : (f : Formula) →
    Option {r : Int × Int × Term // ∀ v, f.holds v = false → r.1 + r.2.1 * r.2.2.value v ≤ 0}
  | .atom t => some ⟨(1, -1, t), fun v => by simp; omega⟩
  | .not (.atom t) => some ⟨(0, 1, t), by simp⟩
  | .top => some ⟨(1, 0, .number 0), by simp⟩
  | .not .top => some ⟨(0, 0, .number 0), by simp⟩
  | _ => none

def Rows.add (rows : Rows) (f : Formula) (multiplier : Int) : Check Rows := do
  let ⟨positive⟩ ← require (0 ≤ multiplier) "farkas.multiplier"
  let some ⟨(constant, sign, term), row⟩ := f.row | reject "farkas.atom"
  let sum := (rows.sum.add multiplier (.number constant)).add (multiplier * sign) term
  return ⟨f :: rows.clause, sum, fun v all => by
    have ⟨first, rest⟩ := List.forall_mem_cons.mp all
    have scaled := Int.mul_nonpos_of_nonneg_of_nonpos positive (row v first)
    have := rows.bounded v rest
    simp only [sum, Linear.value_add, Term.value, Int.mul_add, Int.mul_assoc] at scaled ⊢
    omega⟩

def checkFarkas (table : Table) (weighted : Array (Stored.Literal × Int)) : Check Theorem := do
  let rows : Rows ← weighted.foldlM (init := ⟨[], .number 0, by simp⟩) fun rows (literal, factor) => do
    rows.add (← table.formula literal) factor
  let sum := rows.sum.normal
  let ⟨cancels⟩ ← require (sum.summands = []) "farkas.cancel"
  let ⟨positive⟩ ← require (0 < sum.constant) "farkas.sum"
  return ⟨_, Valid.filter (clause := rows.clause) (.of_refuted fun v all => by
    have : sum.value v ≤ 0 := by simpa [sum] using rows.bounded v all
    simp only [Linear.value, cancels, total] at this
    omega)⟩

/-- The formula has this value whenever the clause is false. -/
abbrev Forced (clause : List Formula) (f : Formula) := {b // ∀ v, AllFalse v clause → f.holds v = b}

/-- The set F of the specification, as a value for some nodes. -/
abbrev Supposed (clause : List Formula) := Memo (Forced clause)

@[inline] def Supposed.value {clause} (supposed : Supposed clause) : ∀ f, Option (Forced clause f)
  | .not node => (supposed.get? node).map fun ⟨b, h⟩ => ⟨!b, fun v all => by simp [h v all]⟩
  | node => supposed.get? node

def Supposed.set {clause} (supposed : Supposed clause) : ∀ f, Forced clause f → Supposed clause
  | .not node, ⟨b, h⟩ => supposed.insert node ⟨!b, fun v all => by simp [← h v all]⟩
  | node, forced => supposed.insert node forced

/-- What a valid clause yields under the suppositions. -/
inductive Propagation (clause : List Formula)
  | skip
  | conflict (valid : Valid clause)
  | unit (f : Formula) (forced : ∀ v, AllFalse v clause → f.holds v)
  | undecided

/-- Looks at the rest of a hint, in which `unit` is the first literal without a value. -/
def Supposed.confirm {clause} (supposed : Supposed clause) (unit : Formula) :
    (rest : List Formula) → (∀ v, AllFalse v clause → AllFalse v rest → unit.holds v) →
    Propagation clause
  | [], h => .unit unit fun v all => h v all nofun
  | f :: rest, h =>
    match supposed.value f with
    | some ⟨true, _⟩ => .skip
    | some ⟨false, fails⟩ => supposed.confirm unit rest fun v all others =>
      h v all (List.forall_mem_cons.mpr ⟨fails v all, others⟩)
    | none =>
      if same : f = unit then supposed.confirm unit rest fun v all others => by
        have := h v all
        unfold AllFalse at this others
        grind
      else if rest.any fun g => (supposed.value g).any (·.val) then .skip
      else .undecided

def Supposed.propagate {clause} (supposed : Supposed clause) :
    (hint : List Formula) → (∀ v, AllFalse v clause → ¬AllFalse v hint) → Propagation clause
  | [], h => .conflict (.of_refuted fun v all => h v all nofun)
  | f :: rest, h =>
    match supposed.value f with
    | some ⟨true, _⟩ => .skip
    | some ⟨false, fails⟩ => supposed.propagate rest fun v all others =>
      h v all (List.forall_mem_cons.mpr ⟨fails v all, others⟩)
    | none => supposed.confirm f rest fun v all others => by
      have := h v all
      unfold AllFalse at this others
      grind

def Supposed.follow {clause} (supposed : Supposed clause) (proved : Array Theorem) :
    List Nat → Check (Proof (Valid clause))
  | [] => reject "resolution.conflict"
  | index :: rest => do
    let some ⟨hint, valid⟩ := proved[index]? | reject "resolution.hint"
    match supposed.propagate hint fun v _ all => by have := valid v; unfold AllFalse at all; grind with
    | .skip => supposed.follow proved rest
    | .conflict valid => return ⟨valid⟩
    | .unit f forced => (supposed.set f ⟨true, forced⟩).follow proved rest
    | .undecided => reject "resolution.unit"

/-- Supposes the literals false, and then follows the hints. -/
def Supposed.refute {clause} (supposed : Supposed clause) (proved : Array Theorem) (hints : List Nat) :
    (literals : List Formula) → literals ⊆ clause → Check (Proof (Valid clause))
  | [], _ => supposed.follow proved hints
  | f :: rest, h =>
    have ⟨member, others⟩ := List.cons_subset.mp h
    match supposed.value f with
    | some ⟨true, holds⟩ => pure ⟨.of_refuted fun v all => by simpa [holds v all] using all f member⟩
    | _ => (supposed.set f ⟨false, fun _ all => all f member⟩).refute proved hints rest others

def checkResolution (proved : Array Theorem) (clause : List Formula) (hints : Array Nat) :
    Check (Proof (Valid clause)) := do
  demand (hints.all (· < proved.size)) "resolution.hint"
  let empty : Supposed clause := .emptyWithCapacity (clause.length + hints.size + 1)
  (empty.set .top ⟨true, fun _ _ => rfl⟩).refute proved hints.toList clause (List.Subset.refl _)

def checkProofStep (table : Table) (proved : Array Theorem) :
    Stored.ProofStep → StateT Conjuncts Check Theorem
  | .definition entry literals => do
    let clause ← table.clause literals
    return ⟨clause, (← checkDefinition (← table.entry entry) clause).proof⟩
  | .farkas weighted => checkFarkas table weighted
  | .resolution literals hints => do
    let clause ← table.clause literals
    return ⟨clause, (← checkResolution proved clause hints).proof⟩
  | .instantiate kind operands position => do
    checkAxiom kind (← (operands.mapM table.operand : Check _)).toList position

def checkProof (table : Table) (steps : Array Stored.ProofStep) : Check (Array Theorem) :=
  StateT.run' (s := {}) <| steps.foldlM (init := #[]) fun proved step => do
    let next ← checkProofStep table proved step
    return proved.push next

end Flatcert
