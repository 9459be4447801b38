import Flatcert.Octagon.Composition

/-!
# Ind holds between two points at which it holds. See `spec/ind.md`.

Each entry of a closed joint matrix is a least of lines in k, and so is concave. With steps of 2 in k
the slopes are even, and halving keeps that.
-/
namespace Flatcert

/-- `before`, `here` and `after` are a bound at k − 2d, k and k + 2e. Each line that is above it at k
can be tilted to be above it at the other two. -/
def Concave (d e : Int) (before here after : Bound) : Prop :=
  ∀ c, here ≼ c → ∃ slope, before ≼ c - 2 * (slope * d) ∧ after ≼ c + 2 * (slope * e)

variable {d e : Int}

theorem Concave.constant {b} : Concave d e b b b := fun _ h => ⟨0, by simpa using h⟩

theorem Concave.least {a b c a' b' c'} (h : Concave d e a b c) (h' : Concave d e a' b' c') :
    Concave d e (least a a') (least b b') (least c c') := by
  simp only [Concave, least_atMost]
  rintro v (bound | bound)
  · exact (h v bound).imp fun _ h => ⟨.inl h.1, .inl h.2⟩
  · exact (h' v bound).imp fun _ h => ⟨.inr h.1, .inr h.2⟩

theorem Concave.plus {a b c a' b' c'} (h : Concave d e a b c) (h' : Concave d e a' b' c') :
    Concave d e (plus a a') (plus b b') (plus c c') := fun _ bound =>
  have ⟨x, y, hx, hy, _⟩ := plus_atMost.mp bound
  have ⟨s, before, after⟩ := h x hx
  have ⟨t, before', after'⟩ := h' y hy
  ⟨s + t, (before.plus before').mono (by rw [Int.add_mul]; omega),
    (after.plus after').mono (by rw [Int.add_mul]; omega)⟩

def Matrix.Concave (d e : Int) (L M N : Matrix) : Prop :=
  ∀ i j, Flatcert.Concave d e (L.get i j) (M.get i j) (N.get i j)

theorem Matrix.Concave.of {n f g h} (all : ∀ i j, Flatcert.Concave d e (f i j) (g i j) (h i j)) :
    Matrix.Concave d e (.of n f) (.of n g) (.of n h) := fun i j => by
  simp only [Matrix.get_of]; split
  · exact all i j
  · exact .constant

theorem Matrix.Concave.eliminate {L M N first count} (h : Matrix.Concave d e L M N) :
    Matrix.Concave d e (L.eliminate first count) (M.eliminate first count) (N.eliminate first count) := by
  induction count generalizing L M N first with
  | zero => exact h
  | succ _ ih =>
    refine ih fun i j => ?_
    have way q : Flatcert.Concave d e (L.way (L.get i) q) (M.way (M.get i) q) (N.way (N.get i) q) :=
      (h _ _).least ((h _ _).plus (h _ _))
    simp only [Matrix.get_pivot]
    exact (h _ _).least (((way _).plus (h _ _)).least ((way _).plus (h _ _)))

/-- A line that is at least 0 on both sides is at least 0 between them. -/
theorem nonneg_between {v : Int} (slope : Int) (hd : 0 ≤ d) (he : 0 ≤ e) (before : 0 ≤ v - slope * d)
    (after : 0 ≤ v + slope * e) : 0 ≤ v := by
  by_cases h : 0 ≤ slope
  · have := Int.mul_nonneg h hd; omega
  · have := Int.mul_nonpos_of_nonpos_of_nonneg (a := slope) (by omega) he; omega

theorem Matrix.Concave.room {L M N i} (h : Matrix.Concave d e L M N) (hd : 0 ≤ d) (he : 0 ≤ e)
    (before : L.Room i) (after : N.Room i) : M.Room i := by
  refine ⟨fun c bound => ?_, fun a b ha hb => ?_⟩
  · have ⟨s, left, right⟩ := h _ _ c bound
    exact nonneg_between (2 * s) hd he (Int.mul_assoc .. ▸ before.1 _ left) (Int.mul_assoc .. ▸ after.1 _ right)
  · have ⟨s, left, right⟩ := h _ _ a ha
    have ⟨t, left', right'⟩ := h _ _ b hb
    have := before.2 _ _ left left'
    have := after.2 _ _ right right'
    exact nonneg_between (s + t) hd he (by rw [Int.add_mul]; omega) (by rw [Int.add_mul]; omega)

namespace Octagon

/-- B + k·Λ. -/
def line (B : Octagon) (rates : Matrix) (k : Int) : Octagon :=
  ⟨B.old, B.new, .of B.size fun i j => (B.bounds.get i j).map (· + k * (rates.get i j).getD 0)⟩

theorem line_zero {B rates x z} (h : (line B rates 0).Relates x z) : B.Relates x z :=
  ⟨h.old, h.new, fun i j c hi hj bound => h.satisfied i j c hi hj (Matrix.of_atMost.mpr ⟨hi, hj, by simpa⟩)⟩

theorem concave_closed {B C rates k} : Matrix.Concave d e (closed (line B rates (k - 2 * d)) C)
    (closed (line B rates k) C) (closed (line B rates (k + 2 * e)) C) := by
  have lines : Matrix.Concave d e (line B rates (k - 2 * d)).bounds (line B rates k).bounds
      (line B rates (k + 2 * e)).bounds := .of fun i j c => by
    cases B.bounds.get i j with
    | none => simp
    | some b => simp only [Option.map_some, some_atMost]; exact fun _ => ⟨(rates.get i j).getD 0, by grind⟩
  exact .eliminate (.of fun _ _ => ((lines _ _).least .constant).least ((lines _ _).least .constant))

/-- Ind(k), as far as a leap needs it. -/
def Ind (B C : Octagon) (rates : Matrix) (k : Int) : Prop := Composes (line B rates k) C (line B rates (k + 1))

theorem Ind.between {B C rates k} (hd : 0 ≤ d) (he : 0 ≤ e) (before : Ind B C rates (k - 2 * d))
    (after : Ind B C rates (k + 2 * e)) : Ind B C rates k := by
  refine ⟨before.sizes, fun v low high =>
    concave_closed.room hd he (before.room v low high) (after.room v low high), fun i j c hi hj bound => ?_⟩
  have ⟨s, left, right⟩ := concave_closed (d := d) (e := e) _ _ c bound
  have left := (Matrix.of_atMost.mp (before.bounds i j _ hi hj left)).2.2
  have right := (Matrix.of_atMost.mp (after.bounds i j _ hi hj right)).2.2
  refine Matrix.of_atMost.mpr ⟨hi, hj, ?_⟩
  generalize (rates.get i j).getD 0 = r at *
  cases found : B.bounds.get i j with
  | none => simp [found] at left
  | some b =>
    simp only [found, Option.map_some, some_atMost] at left right ⊢
    have := nonneg_between (v := c - (b + (k + 1) * r)) (2 * (s - r)) hd he (by grind) (by grind)
    omega

/-- The first and the last of the even k below `last`, and of the odd k. -/
def ends (last : Int) : List Int := [0, 1, last - 2, last - 1].filter fun k => 0 ≤ k ∧ k < last

theorem Ind.all {B C rates last} (h : ∀ k ∈ ends last, Ind B C rates k) {k} (low : 0 ≤ k) (high : k < last) :
    Ind B C rates k :=
  .between (d := k / 2) (e := (last - 1 - k) / 2) (by omega) (by omega)
    (h _ (by simp [ends]; omega)) (h _ (by simp [ends]; omega))

/-- By induction on k, the line stays within the powers. -/
theorem line_sound {R b c rates} (B : Power R b) (C : Power R c) {last : Nat}
    (h : ∀ k ∈ ends last, Ind B.val C.val rates k) :
    ∀ k ≤ last, ∀ x z, (line B.val rates (k : Nat)).Relates x z → R.Rounds (b + k * c) x z
  | 0, _, _, _, relates => by simpa using B.property _ _ (line_zero relates)
  | k + 1, _, x, z, relates => by
    have ⟨y, most, final⟩ := (Ind.all h (k := k) (by omega) (by omega)).sound relates
    rw [Nat.succ_mul, ← Nat.add_assoc]
    exact (line_sound B C h k (by omega) x y most).add (C.property _ _ final)

end Flatcert.Octagon
