import Flatcert.Runs.Affine
import Flatcert.Runs.Cells

/-! # The value of a variable in every round of the open repeats. See `spec/repeat.md`. -/
namespace Flatcert
open Stored

inductive Varying
  | int (value : Affine)
  | bool (truth : Bool)
  | array (cells : Cells)

/-- `none` for an array, which must be computed. -/
def Stored.Given.varying? : Given → Option Varying
  | .int a => some (.int a)
  | .bool b => some (.bool b)
  | .array _ => none

/-- Its sort, unless it is an Int without exactly `depth` slopes. -/
def Stored.Given.kind? (depth : Nat) : Given → Option Kind
  | .int a => if a.slopes.length = depth then some .int else none
  | .bool _ => some .bool
  | .array _ => some .array

namespace Varying

def zero : Varying := .int (.number 0)

def value (ρ : List Int) : Varying → Value
  | .int a => .int (a.value ρ)
  | .bool b => .bool b
  | .array c => .array c.get

@[simp] theorem value_zero {ρ} : zero.value ρ = .int 0 := by simp [zero, value]

def kind : Varying → Kind
  | .int _ => .int
  | .bool _ => .bool
  | .array _ => .array

/-- Changes the round numbers. Most values have no slopes, and stay the objects that they are. -/
@[inline] def map (f : Affine → Affine) (x : Varying) : Varying :=
  match x with
  | .int a => if a.slopes.isEmpty then x else .int (f a)
  | _ => x

def same : Varying → Varying → Bool
  | .int a, .int b => a.same b
  | .bool a, .bool b => a = b
  | .array a, .array b => (a.same? b).any (·.val)
  | _, _ => false

theorem value_same {x y : Varying} {ρ} (h : x.same y) : x.value ρ = y.value ρ := by
  cases x <;> cases y <;> try contradiction
  · exact congrArg Value.int (Affine.value_same h)
  · exact congrArg Value.bool (of_decide_eq_true h)
  · have ⟨result, _, holds⟩ := (Option.any_eq_true _ _).mp h
    exact congrArg Value.array (result.property.mp holds)

end Varying

def valuesAt (values : Array Varying) (ρ : List Int) : Array Value := values.map (·.value ρ)

@[inline] def mapRounds (f : Affine → Affine) (values : Array Varying) : Array Varying := values.map (·.map f)

theorem valuesAt_mapRounds {values : Array Varying} {f ρ σ} (h : ∀ a, Affine.value (f a) ρ = a.value σ) :
    valuesAt (mapRounds f values) ρ = valuesAt values σ := by
  simp only [valuesAt, mapRounds, Array.map_map]
  congr 1; funext x
  obtain ⟨_, _ | _⟩ | _ | _ := x
  case int.cons => exact congrArg Value.int (h _)
  all_goals rfl

def sameValues (a b : Array Varying) : Bool := a.isEqv b Varying.same

theorem valuesAt_same {a b ρ} (h : sameValues a b) : valuesAt a ρ = valuesAt b ρ := by
  have ⟨size, each⟩ := Array.isEqv_iff_rel.mp h
  exact Array.ext (by simpa [valuesAt]) fun i below _ => by
    simpa [valuesAt] using Varying.value_same (each i (by simpa [valuesAt] using below))

theorem kinds_valuesAt {values ρ} : (valuesAt values ρ).map Value.kind = values.map Varying.kind := by
  simp only [valuesAt, Array.map_map]
  congr 1; funext x; cases x <;> rfl

def nthVarying (values : Array Varying) (i : Nat) : Varying := values.getD i .zero

theorem value_nthVarying {values i ρ} : (nthVarying values i).value ρ = nth (valuesAt values ρ) i := by
  simp only [nthVarying, nth, valuesAt, Array.getD_eq_getD_getElem?, Array.getElem?_map]
  cases values[i]? <;> simp

theorem nth_valuesAt {values : Array Varying} {i x ρ} (found : values[i]? = some x) :
    nth (valuesAt values ρ) i = x.value ρ := by
  simp [nth, valuesAt, found]

end Flatcert
