import Flatcert.Graph.Linear
import Flatcert.Graph.Span
import Flatcert.Runs.Varying

/-! # The value of a node in all rounds at once, from those of its operands. See `spec/evaluation.md`.
`none` is unknown. -/
namespace Flatcert
open Stored

/-- One step, in every round of the open repeats. -/
structure Environment where
  counts : List Affine
  lookUp : Role → Nat → Option Varying

namespace Environment

/-- The valuation has the variables' values in the round ρ. -/
structure Fits (e : Environment) (ρ : List Int) (v : Valuation) : Prop where
  range : InRange e.counts ρ
  agrees : ∀ r i x, e.lookUp r i = some x → v r i = x.value ρ

abbrev OfTerm (e : Environment) (t : Term) := Option {a : Affine // ∀ ρ v, e.Fits ρ v → t.value v = a.value ρ}
abbrev Steady (e : Environment) (t : Term) := Option {n : Int // ∀ ρ v, e.Fits ρ v → t.value v = n}
abbrev OfFormula (e : Environment) (f : Formula) := Option {b : Bool // ∀ ρ v, e.Fits ρ v → f.holds v = b}
abbrev OfArray (e : Environment) (a : ArrayTerm) := Option {c : Cells // ∀ ρ v, e.Fits ρ v → a.value v = c.get}

variable {e : Environment}

def steady {t} (value : e.OfTerm t) : e.Steady t := do
  let ⟨a, ha⟩ ← value
  let ⟨n, hn⟩ ← a.steady?
  some ⟨n, fun ρ v fits => (ha ρ v fits).trans (hn ρ)⟩

def atom {t} (value : e.OfTerm t) : e.OfFormula (.atom t) := do
  let ⟨a, h⟩ ← value
  if high : a.greatest e.counts ≤ 0 then
    some ⟨true, fun ρ v fits => by have := a.le_greatest fits.range; simp [h ρ v fits]; omega⟩
  else if low : 0 < a.lowest e.counts then
    some ⟨false, fun ρ v fits => by have := a.lowest_le fits.range; simp [h ρ v fits]; omega⟩
  else none

theorem quotient_unique {t d q : Int} (low : 0 ≤ t + -d * q) (high : t + -d * q < d.natAbs) : t / d = q := by
  have zero : (t + -d * q) / d = 0 := by
    obtain same | same := d.natAbs_eq <;> generalize t + -d * q = r at *
    · exact Int.ediv_eq_zero_of_lt low (by omega)
    · rw [same, Int.ediv_neg, Int.ediv_eq_zero_of_lt low high]; rfl
  rw [Int.neg_mul, ← Int.mul_neg, Int.add_mul_ediv_left _ _ (by omega)] at zero
  omega

/-- Supposes that every round changes the quotient as the first does, and tests the remainder. -/
def div {t} (d : Int) (value : e.OfTerm t) : e.OfTerm (.div t d) := do
  if zero : d = 0 then return ⟨.number 0, by simp [zero]⟩
  let ⟨a, h⟩ ← value
  let quotient : Affine := ⟨a.constant / d, a.slopes.map fun s => (a.constant + s) / d - a.constant / d⟩
  let remainder := a.add (-d) quotient
  if small : 0 ≤ remainder.lowest e.counts ∧ remainder.greatest e.counts < d.natAbs then
    some ⟨quotient, fun ρ v fits => by
      have low := Int.le_trans small.1 (remainder.lowest_le fits.range)
      have high := Int.lt_of_le_of_lt (remainder.le_greatest fits.range) small.2
      rw [Affine.value_add] at low high
      rw [Term.value, h ρ v fits]; exact quotient_unique low high⟩
  else none

def quotient {t u} (dividend : e.OfTerm t) (divisor : e.OfTerm u) : e.OfTerm (.quotient t u) := do
  let ⟨d, hd⟩ ← steady divisor
  let ⟨q, hq⟩ ← div d dividend
  some ⟨q, fun ρ v fits => by simp only [← hq ρ v fits, Term.value, hd ρ v fits]⟩

/-- A product is affine in the rounds if one factor is steady. -/
def product {t u} (left : e.OfTerm t) (right : e.OfTerm u) : e.OfTerm (.product t u) :=
  match steady left, left, steady right, right with
  | some ⟨n, hn⟩, _, _, some ⟨a, ha⟩ | _, some ⟨a, ha⟩, some ⟨n, hn⟩, _ =>
    some ⟨(Affine.number 0).add n a, fun ρ v fits => by simp [hn ρ v fits, ha ρ v fits, Int.mul_comm]⟩
  | _, _, _, _ => none

def bitand {t u} (width : Nat) (left : e.OfTerm t) (right : e.OfTerm u) : e.OfTerm (.bitand width t u) := do
  let ⟨a, ha⟩ ← steady left
  let ⟨b, hb⟩ ← steady right
  some ⟨.number (bitAnd width a b), fun ρ v fits => by simp [ha ρ v fits, hb ρ v fits]⟩

def read {a t} (array : e.OfArray a) (index : e.OfTerm t) : e.OfTerm (.read a t) := do
  let ⟨c, hc⟩ ← array
  let ⟨i, hi⟩ ← steady index
  some ⟨.number (c.get i), fun ρ v fits => by simp [hc ρ v fits, hi ρ v fits]⟩

def same {a b} (left : e.OfArray a) (right : e.OfArray b) : e.OfFormula (.same a b) := do
  let ⟨x, hx⟩ ← left
  let ⟨y, hy⟩ ← right
  let ⟨same, h⟩ ← x.same? y
  some ⟨same, fun ρ v fits => Bool.eq_iff_iff.mpr (by simp [hx ρ v fits, hy ρ v fits, h])⟩

/-- False if a conjunct is, true if both are, and otherwise unknown. -/
def and {f g} : e.OfFormula f → e.OfFormula g → e.OfFormula (.and f g)
  | some ⟨false, h⟩, _ | _, some ⟨false, h⟩ => some ⟨false, fun ρ v fits => by simp [h ρ v fits]⟩
  | some ⟨true, h⟩, some ⟨true, k⟩ => some ⟨true, fun ρ v fits => by simp [h ρ v fits, k ρ v fits]⟩
  | _, _ => none

/-! ## Profiles -/

/-- The valuation, under a λ whose variable is `j`. -/
abbrev _root_.Flatcert.Valuation.under (v : Valuation) (j : Int) : Valuation := v.set .bound fun _ => .int j

theorem agree_under {s : Span} {v : Valuation} {j} (closed : s.bound = false) : s.Agree (v.under j) v :=
  Span.agree_set fun _ => by simp [Span.Has, closed]

abbrev TermProfile (e : Environment) (t : Term) :=
  Option {c : Cells // ∀ ρ v, e.Fits ρ v → ∀ j, t.value (v.under j) = c.get j}

/-- The coefficient of j, and the profile of the other summands. -/
abbrev SumProfile (e : Environment) (t : Term) :=
  Option {p : Int × Cells // ∀ ρ v, e.Fits ρ v → ∀ j, t.value (v.under j) = p.1 * j + p.2.get j}

abbrev FormulaProfile (e : Environment) (f : Formula) :=
  Option {s : Steps Bool // ∀ ρ v, e.Fits ρ v → ∀ j, f.holds (v.under j) = s.get j}

def flat {t} (profile : e.SumProfile t) : e.TermProfile t := do
  let ⟨(slope, c), h⟩ ← profile
  if zero : slope = 0 then some ⟨c, fun ρ v fits j => by simp [h ρ v fits, zero]⟩ else none

def atomProfile {t} (profile : e.SumProfile t) : e.FormulaProfile (.atom t) :=
  profile.map fun ⟨(slope, c), h⟩ => ⟨c.within.bind (fun rest _ => .atMostZero slope rest) {}, fun ρ v fits j => by
    rw [Steps.get_bind (fun rest => decide (slope * j + rest ≤ 0)) Window.has_all fun _ _ _ => Steps.get_atMostZero]
    simp [h ρ v fits]⟩

@[inline] def combine {t u} (node : Term) (f : Int → Int → Int)
    (meaning : ∀ v, node.value v = f (t.value v) (u.value v))
    (left : e.TermProfile t) (right : e.TermProfile u) : e.TermProfile node := do
  let ⟨a, ha⟩ ← left
  let ⟨b, hb⟩ ← right
  some ⟨a.zip f b, fun ρ v fits j => by simp [meaning, ha ρ v fits, hb ρ v fits]⟩

def readProfile {a t} (array : e.OfArray a) (index : e.SumProfile t) : e.TermProfile (.read a t) := do
  let ⟨c, hc⟩ ← array
  let ⟨(slope, rest), hi⟩ ← index
  if closed : a.span.bound = false then
    have whole ρ v fits j : a.value (Valuation.under v j) = c.get :=
      (a.value_congr (agree_under closed)).trans (hc ρ v fits)
    if zero : slope = 0 then
      some ⟨{ steps := rest.within.map c.get }, fun ρ v fits j => by simp [whole ρ v fits, hi ρ v fits, zero]⟩
    else if one : slope = 1 then
      let ⟨offset, h⟩ ← rest.constant?
      some ⟨c.shift offset, fun ρ v fits j => by simp [whole ρ v fits, hi ρ v fits, one, h]⟩
    else none
  else none

end Flatcert.Environment
