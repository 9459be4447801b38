import Flatcert.Certificate
import Flatcert.Check
import Flatcert.Octagon.Concavity

/-! # Stored cells and segments: the requirements of `spec/ind.md` -/
namespace Flatcert
open Stored

def Matrix.lower (M : Matrix) (i j : Nat) (value : Int) : Matrix :=
  ⟨M.rows.modify i (·.modify j (least · (some value)))⟩

/-- Lowers each cell and its mirror. -/
def Matrix.lowerAll (M : Matrix) (cells : Array Cell) : Matrix :=
  cells.foldl (init := M) fun M ⟨i, j, value⟩ => (M.lower i j value).lower (bar j) (bar i) value

def Stored.Cell.Holds (cell : Cell) (x : List Int) : Prop :=
  vertex x cell.row - vertex x cell.column ≤ cell.value

namespace Octagon

/-- The tight closure of some cells. It is confirmed against them, so how it is made needs no proof. -/
def ofCells (old new : Nat) (cells : Array Cell) :
    Check {o : Octagon // o.old = old ∧ ∀ x z, o.Relates x z → ∀ cell ∈ cells, cell.Holds (x ++ z)} := do
  let n := 2 * (old + new)
  let M := ((Matrix.of n fun i j => if i = j then some 0 else none).lowerAll cells).eliminate 0 (old + new)
  demand ((List.range n).all M.hasRoom) "leap.empty"
  let o : Octagon := ⟨old, new, M.tightened n id⟩
  let ⟨h⟩ ← checkEach (p := fun cell => ∀ x z, o.Relates x z → cell.Holds (x ++ z)) cells fun cell => do
    let ⟨h⟩ ← require (cell.row < n ∧ cell.column < n ∧
      (o.bounds.get cell.row cell.column).any (· ≤ cell.value)) "leap.cell"
    return ⟨fun _ _ relates => relates.satisfied _ _ _ h.1 h.2.1 (by simpa [AtMost, Option.any_eq_true] using h.2.2)⟩
  return ⟨o, rfl, fun x z relates cell member => h cell member x z relates⟩

def checkRelates (o : Octagon) (x z : List Int) : Check (Proof (o.Relates x z)) := do
  let ⟨sizes⟩ ← require (x.length = o.old ∧ z.length = o.new) "leap.end"
  let vertices := (Array.range o.size).map (vertex (x ++ z))
  have size : vertices.size = o.size := by simp [vertices]
  let ⟨h⟩ ← checkBelow vertices.size fun i hi => checkBelow vertices.size
    (p := fun j => ∀ c, o.bounds.get i j ≼ c → vertex (x ++ z) i - vertex (x ++ z) j ≤ c) fun j hj => do
      let ⟨h⟩ ← require ((o.bounds.get i j).all (vertices[i] - vertices[j] ≤ ·)) "leap.ends"
      return ⟨fun c ⟨_, same, _⟩ => by simp [same, vertices] at h; omega⟩
  return ⟨sizes.1, sizes.2, fun i j c hi hj => h i (size ▸ hi) j (size ▸ hj) c⟩

def readRates (B : Octagon) (cells : Array Cell) : Check Matrix := do
  demand (cells.all fun cell => (B.bounds.get cell.row cell.column).isSome) "ind.finite"
  let rates := (Matrix.of B.size fun _ _ => none).lowerAll cells
  demand (cells.all fun cell => rates.get cell.row cell.column = some cell.value) "ind.coherent"
  return rates

def checkInd (B C : Octagon) (rates : Matrix) (k : Int) : Check (Proof (Ind B C rates k)) := do
  let some ⟨found, composes⟩ := compose (line B rates k) C | reject "ind.empty"
  let ⟨same⟩ ← require (found = line B rates (k + 1)) "ind.step"
  return ⟨by subst same; exact composes⟩

/-- E, for a segment without a last index. -/
def horizon (B C : Octagon) (rates : Matrix) : Int :=
  let largest (M : Matrix) := M.rows.foldl (Array.foldl fun most b => max most (b.getD 0).natAbs) 0
  (16 * (6 * B.old) * (max (largest B.bounds) (max (largest C.bounds) (largest rates)) + 1) + 2 : Nat)

/-- Tests the points of the specification, so as to reject what it rejects. The proof rests on the
ends of 0 … k − 1 alone, and so needs nothing of the horizon. -/
def checkLine {R b} (B : Power R b) (rates : Matrix) (period : Nat) (last : Option Int) (k : Nat) :
    Check (Proof (∀ x z, (line B.val rates k).Relates x z → R.Rounds (b + k * period) x z)) := do
  if h : k = 0 ∧ last = some 0 then
    return ⟨fun x z relates => by obtain ⟨rfl, _⟩ := h; simpa using B.property x z (line_zero relates)⟩
  let some C := R.power period | reject "ind.period"
  let stop := last.getD (horizon B.val C.val rates)
  let points := [0, 1, 2, 3, stop - 2, stop - 1].filter fun point => 0 ≤ point ∧ point < stop
  for point in points.eraseDups do
    unless (ends k).contains point do let _ ← checkInd B.val C.val rates point
  let ⟨h⟩ ← checkEach (ends k).toArray (checkInd B.val C.val rates)
  return ⟨line_sound B C (last := k) (by simpa using h) k (Nat.le_refl _)⟩

/-- R to the power `count`, read off a segment. -/
def leap (R : Octagon) (count : Int) (segment : Segment) : Check (Power R count.toNat) := do
  demand (0 ≤ segment.base && 1 ≤ segment.period) "leap.segment"
  let (base, period) := (segment.base.toNat, segment.period.toNat)
  let k := (count.toNat - base) / period
  let ⟨member⟩ ← require (count.toNat = base + k * period) "leap.member"
  demand (segment.last.all ((k : Int) ≤ ·)) "leap.member"
  let some B := R.power base | reject "leap.base"
  let rates ← readRates B.val segment.rates
  let ⟨within⟩ ← checkLine B rates period segment.last k
  return ⟨line B.val rates k, by rw [member]; exact within⟩

end Flatcert.Octagon
