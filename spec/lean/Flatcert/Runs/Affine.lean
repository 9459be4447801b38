import Flatcert.Certificate

/-!
# Values that are affine in the round numbers. See `spec/repeat.md`.

Round numbers, slopes and counts are all listed innermost first. A missing slope is 0.
-/
namespace Flatcert.Stored

def dot : List Int → List Int → Int
  | [], _ => 0
  | slope :: slopes, ρ => slope * ρ.headD 0 + dot slopes ρ.tail

theorem dot_nil {slopes} : dot slopes [] = 0 := by induction slopes <;> simp [dot, *]

theorem dot_cons {slopes r ρ} : dot slopes (r :: ρ) = slopes.headD 0 * r + dot slopes.tail ρ := by
  cases slopes <;> simp [dot]

def addSlopes (factor : Int) (own : List Int) : List Int → List Int
  | [] => own
  | slope :: slopes => (own.headD 0 + factor * slope) :: addSlopes factor own.tail slopes

theorem dot_addSlopes {factor own other ρ} :
    dot (addSlopes factor own other) ρ = dot own ρ + factor * dot other ρ := by
  induction other generalizing own ρ with
  | nil => simp [addSlopes, dot]
  | cons _ _ ih => cases own <;> simp only [addSlopes, dot, ih, List.headD, List.tail] <;> grind

namespace Affine

def value (a : Affine) (ρ : List Int) : Int := a.constant + dot a.slopes ρ

def number (n : Int) : Affine := ⟨n, []⟩

@[simp] theorem value_number {n ρ} : (number n).value ρ = n := by simp [value, number, dot]

/-- `a + factor · b`. -/
def add (a : Affine) (factor : Int) (b : Affine) : Affine :=
  ⟨a.constant + factor * b.constant, addSlopes factor a.slopes b.slopes⟩

@[simp] theorem value_add {a b : Affine} {factor ρ} :
    (a.add factor b).value ρ = a.value ρ + factor * b.value ρ := by
  simp only [value, add, dot_addSlopes, Int.mul_add]; omega

/-- Replaces the innermost round number by a function of the others. -/
def atRound (a round : Affine) : Affine := add ⟨a.constant, a.slopes.tail⟩ (a.slopes.headD 0) round

@[simp] theorem value_atRound {a round : Affine} {ρ} :
    (a.atRound round).value ρ = a.value (round.value ρ :: ρ) := by
  rw [atRound, value_add]; simp only [value, dot_cons]; omega

/-- Increases the innermost round number by one. -/
def next (a : Affine) : Affine := ⟨a.constant + a.slopes.headD 0, a.slopes⟩

@[simp] theorem value_next {a : Affine} {r ρ} : a.next.value (r :: ρ) = a.value ((r + 1) :: ρ) := by
  simp only [value, next, dot_cons, Int.mul_add]; omega

/-- The same function, inside one more repeat. -/
def inside (a : Affine) : Affine := ⟨a.constant, 0 :: a.slopes⟩

theorem dot_steady {slopes : List Int} {ρ} (h : slopes.all (· = 0)) : dot slopes ρ = 0 := by
  induction slopes generalizing ρ <;> simp_all [dot]

def steady? (a : Affine) : Option {n : Int // ∀ ρ, a.value ρ = n} :=
  if h : a.slopes.all (· = 0) then some ⟨a.constant, fun _ => by simp [value, dot_steady h]⟩ else none

def same (a b : Affine) : Bool := a.constant = b.constant && (addSlopes (-1) a.slopes b.slopes).all (· = 0)

theorem value_same {a b : Affine} {ρ} (h : a.same b) : a.value ρ = b.value ρ := by
  have ⟨constants, slopes⟩ := Bool.and_eq_true_iff.mp h
  have := dot_steady (ρ := ρ) slopes
  simp only [dot_addSlopes, decide_eq_true_eq, value] at *; omega

end Affine

/-- The round numbers are within the counts. -/
inductive InRange : List Affine → List Int → Prop
  | nil : InRange [] []
  | cons {count counts r ρ} : 0 ≤ r → r < count.value ρ → InRange counts ρ →
      InRange (count :: counts) (r :: ρ)

def Affine.greatest (a : Affine) : List Affine → Int
  | [] => a.constant
  | count :: counts =>
    (a.atRound (if 0 < a.slopes.headD 0 then count.add 1 (.number (-1)) else .number 0)).greatest counts

theorem Affine.le_greatest {counts ρ} (a : Affine) (h : InRange counts ρ) :
    a.value ρ ≤ a.greatest counts := by
  induction h generalizing a with
  | nil => simp [value, greatest, dot_nil]
  | @cons count _ r ρ low high _ ih =>
    refine Int.le_trans ?_ (ih _)
    rw [value_atRound]
    split
    next up =>
      have := Int.mul_le_mul_of_nonneg_left (show r ≤ count.value ρ + 1 * -1 by omega) (Int.le_of_lt up)
      rw [value_add, value_number]; generalize count.value ρ + 1 * -1 = last at *
      simp only [value, dot_cons]; omega
    next down =>
      have := Int.mul_nonpos_of_nonpos_of_nonneg (Int.not_lt.mp down) low
      rw [value_number]; simp only [value, dot_cons]; omega

def Affine.lowest (a : Affine) : List Affine → Int
  | [] => a.constant
  | counts => -((number 0).add (-1) a).greatest counts

theorem Affine.lowest_le {counts ρ} (a : Affine) (h : InRange counts ρ) : a.lowest counts ≤ a.value ρ := by
  have := ((number 0).add (-1) a).le_greatest h
  cases h
  · simp [value, lowest, dot_nil]
  · simp only [value_add, value_number, lowest] at this ⊢; omega

end Flatcert.Stored
