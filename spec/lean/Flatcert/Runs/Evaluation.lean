import Flatcert.Check
import Flatcert.Runs.Affine

/-! # The value of a rule in all rounds at once. See `spec/repeat.md`. `none` is unknown. -/
namespace Flatcert
open Stored

/-- One step, in every round of the open repeats. -/
structure Evaluation where
  counts : List Affine
  old : Array Varying
  new : Array Varying
  locals : Array Varying

namespace Evaluation

def valuation (e : Evaluation) (ρ : List Int) : Valuation :=
  stepValuation (valuesAt e.old ρ) (valuesAt e.new ρ) (valuesAt e.locals ρ)

def read (e : Evaluation) (i : Nat) : (r : Role) → {x : Varying // ∀ ρ, x.value ρ = e.valuation ρ r i}
  | .old => ⟨nthVarying e.old i, fun _ => value_nthVarying⟩
  | .new => ⟨nthVarying e.new i, fun _ => value_nthVarying⟩
  | .local => ⟨nthVarying e.locals i, fun _ => value_nthVarying⟩
  | .ghost => ⟨.int (.number 0), fun _ => by simp [valuation, stepValuation, nth, Varying.value]⟩

abbrev OfTerm (e : Evaluation) (t : Term) :=
  Option {a : Affine // ∀ ρ, InRange e.counts ρ → t.value (e.valuation ρ) = a.value ρ}

abbrev OfFormula (e : Evaluation) (f : Formula) :=
  Option {b : Bool // ∀ ρ, InRange e.counts ρ → f.holds (e.valuation ρ) = b}

def atom {e : Evaluation} {t} (value : e.OfTerm t) : e.OfFormula (.atom t) := do
  let ⟨a, h⟩ ← value
  if high : a.greatest e.counts ≤ 0 then
    some ⟨true, fun ρ range => by have := a.le_greatest range; simp [Formula.holds, h ρ range]; omega⟩
  else if low : 0 < a.lowest e.counts then
    some ⟨false, fun ρ range => by have := a.lowest_le range; simp [Formula.holds, h ρ range]; omega⟩
  else none

theorem quotient_unique {t d q : Int} (low : 0 ≤ t + -d * q) (high : t + -d * q < d.natAbs) : t / d = q := by
  have zero : (t + -d * q) / d = 0 := by
    obtain same | same := d.natAbs_eq <;> generalize t + -d * q = r at *
    · exact Int.ediv_eq_zero_of_lt low (by omega)
    · rw [same, Int.ediv_neg, Int.ediv_eq_zero_of_lt low high]; rfl
  rw [Int.neg_mul, ← Int.mul_neg, Int.add_mul_ediv_left _ _ (by omega)] at zero
  omega

/-- Supposes that every round changes the quotient as the first does, and tests the remainder. -/
def div {e : Evaluation} {t} (d : Int) (value : e.OfTerm t) : e.OfTerm (.div t d) := do
  let ⟨a, h⟩ ← value
  let quotient : Affine := ⟨a.constant / d, a.slopes.map fun s => (a.constant + s) / d - a.constant / d⟩
  let remainder := a.add (-d) quotient
  if fits : 0 ≤ remainder.lowest e.counts ∧ remainder.greatest e.counts < d.natAbs then
    some ⟨quotient, fun ρ range => by
      have low := Int.le_trans fits.1 (remainder.lowest_le range)
      have high := Int.lt_of_le_of_lt (remainder.le_greatest range) fits.2
      rw [Affine.value_add] at low high
      rw [Term.value, h ρ range]; exact quotient_unique low high⟩
  else none

/-- False if a conjunct is, true if both are, and otherwise unknown. -/
def and {e : Evaluation} {f g} : e.OfFormula f → e.OfFormula g → e.OfFormula (.and f g)
  | some ⟨false, h⟩, _ => some ⟨false, fun ρ range => by simp [Formula.holds, h ρ range]⟩
  | _, some ⟨false, h⟩ => some ⟨false, fun ρ range => by simp [Formula.holds, h ρ range]⟩
  | some ⟨true, h⟩, some ⟨true, k⟩ => some ⟨true, fun ρ range => by simp [Formula.holds, h ρ range, k ρ range]⟩
  | _, _ => none

abbrev Walk (e : Evaluation) := Flatcert.Walk e.OfTerm e.OfFormula

mutual
def term (e : Evaluation) (t : Term) : e.Walk (e.OfTerm t) :=
  match t with
  | .number n => pure (some ⟨.number n, by simp [Term.value]⟩)
  | .var r i => pure <| match e.read i r with
    | ⟨.int a, h⟩ => some ⟨a, fun ρ _ => by rw [Term.value, ← h]; rfl⟩
    | _ => none
  | .sum factor x rest => do
    let some ⟨a, ha⟩ ← e.term x | return none
    let some ⟨b, hb⟩ ← e.term rest | return none
    return some ⟨b.add factor a, fun ρ range => by simp [Term.value, ha ρ range, hb ρ range, Int.add_comm]⟩
  | .ite c yes no => rememberTerm (.ite c yes no) fun _ => do
    match ← e.formula c with
    | some ⟨true, hc⟩ =>
      return (← e.term yes).map fun ⟨a, h⟩ => ⟨a, fun ρ range => by simp [Term.value, hc ρ range, h ρ range]⟩
    | some ⟨false, hc⟩ =>
      return (← e.term no).map fun ⟨a, h⟩ => ⟨a, fun ρ range => by simp [Term.value, hc ρ range, h ρ range]⟩
    | none => return none
  | .div t d => rememberTerm (.div t d) fun _ => return div d (← e.term t)
termination_by structural t

def formula (e : Evaluation) (f : Formula) : e.Walk (e.OfFormula f) :=
  match f with
  | .top => pure (some ⟨true, fun _ _ => rfl⟩)
  | .var r i => pure <| match e.read i r with
    | ⟨.bool b, h⟩ => some ⟨b, fun ρ _ => by rw [Formula.holds, ← h]; rfl⟩
    | _ => none
  | .atom t => return atom (← e.term t)
  | .not f => return (← e.formula f).map fun ⟨b, h⟩ => ⟨!b, fun ρ range => by simp [Formula.holds, h ρ range]⟩
  | .and f rest => rememberFormula (.and f rest) fun _ => return and (← e.formula f) (← e.conjuncts rest)
termination_by structural f

/-- The rest of an `and` node is no node, and is not worth remembering. -/
def conjuncts (e : Evaluation) (f : Formula) : e.Walk (e.OfFormula f) :=
  match f with
  | .top => pure (some ⟨true, fun _ _ => rfl⟩)
  | .and f rest => return and (← e.formula f) (← e.conjuncts rest)
  | _ => pure none
termination_by structural f
end

def check (e : Evaluation) (f : Formula) : Check (Proof (∀ ρ, InRange e.counts ρ → f.holds (e.valuation ρ))) := do
  match ← (e.formula f).run' {} with
  | some ⟨true, h⟩ => return ⟨h⟩
  | some ⟨false, _⟩ => reject "step.false"
  | none => reject "step.unknown"

end Flatcert.Evaluation
