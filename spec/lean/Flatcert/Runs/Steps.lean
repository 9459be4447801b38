import Flatcert.Statement

/-!
# Step functions on the integers. See `spec/evaluation.md`.

A step function is a search tree. Every tree has a meaning, so the proofs need no invariant.
For speed, the operations keep it a treap (Seidel and Aragon) whose priorities are hashes of the cuts.
A store then costs a logarithm, and equal functions have equal trees.
-/
namespace Flatcert

inductive Steps (α : Type)
  | constant (value : α)
  | cut (index : Int) (below above : Steps α)

/-- The indices from `low` to `high` − 1. Either end may be missing. -/
structure Window where
  (low high : Option Int := none)

def Window.Has (w : Window) (j : Int) : Prop := (∀ k ∈ w.low, k ≤ j) ∧ ∀ k ∈ w.high, j < k

theorem Window.has_all {j} : Window.Has {} j := ⟨nofun, nofun⟩

namespace Steps
variable {α β : Type}

@[simp] def get (j : Int) : Steps α → α
  | constant value => value
  | cut k below above => if j < k then below.get j else above.get j

def first : Steps α → α
  | constant value => value
  | cut _ below _ => below.first

def last : Steps α → α
  | constant value => value
  | cut _ _ above => above.last

/-- Drops the cuts from `k` on. -/
def before (k : Int) : Steps α → Steps α
  | cut c l h => if k ≤ c then l.before k else cut c l (h.before k)
  | s => s

theorem get_before {k j} {s : Steps α} (h : j < k) : (s.before k).get j = s.get j := by
  induction s with
  | constant => rfl
  | cut c _ _ left right =>
    unfold before; split
    · simp [left, show j < c by omega]
    · simp [right]

/-- Drops the cuts up to `k`. -/
def onwards (k : Int) : Steps α → Steps α
  | cut c l h => if c ≤ k then h.onwards k else cut c (l.onwards k) h
  | s => s

theorem get_onwards {k j} {s : Steps α} (h : k ≤ j) : (s.onwards k).get j = s.get j := by
  induction s with
  | constant => rfl
  | cut c _ _ left right =>
    unfold onwards; split
    · simp [right, show ¬j < c by omega]
    · simp [left]

def clip (w : Window) (s : Steps α) : Steps α :=
  let s := w.low.elim s s.onwards
  w.high.elim s s.before

theorem get_clip {w : Window} {j} {s : Steps α} (h : w.Has j) : (s.clip w).get j = s.get j := by
  obtain ⟨_ | _, _ | _⟩ := w <;> simp [Window.Has] at h <;> simp [clip, get_before, get_onwards, h]

def priorityOf (k : Int) : UInt64 := mixHash 1 (hashInt k) ||| 1

def priority : Steps α → UInt64
  | constant _ => 0
  | cut k _ _ => priorityOf k

variable [DecidableEq α]

/-- `cut k a b`, with the cut sunk to the priority `p`. Between equal constants it vanishes. -/
def sink (k : Int) (p : UInt64) (a b : Steps α) : Steps α :=
  if p < a.priority ∧ b.priority ≤ a.priority then
    match a with
    | cut c l h => if c ≤ k then cut c l (sink k p h b) else cut k (cut c l h) b
    | a => cut k a b
  else match a, b with
    | constant x, constant y => if x = y then constant x else cut k (constant x) (constant y)
    | a, cut c l h => if k ≤ c ∧ p < (cut c l h).priority then cut c (sink k p a l) h else cut k a (cut c l h)
    | a, b => cut k a b
termination_by sizeOf a + sizeOf b

theorem get_sink {k p j} {a b : Steps α} : (sink k p a b).get j = if j < k then a.get j else b.get j := by
  fun_induction sink k p a b <;> simp only [get, *] <;> (repeat' split) <;> first | rfl | omega

/-- `a` below `k`, and `b` from `k` on. -/
def splice (k : Int) (a b : Steps α) : Steps α :=
  let (a, b) := (a.before k, b.onwards k)
  sink k (if a.last = b.first then 0 else priorityOf k) a b

@[simp] theorem get_splice {k j} {a b : Steps α} : (splice k a b).get j = if j < k then a.get j else b.get j := by
  simp only [splice, get_sink]
  split
  · exact get_before ‹_›
  · exact get_onwards (by omega)

/-- Replaces each piece by a function, which need be right only on that piece's window. -/
@[specialize] def bind (piece : β → Window → Steps α) (w : Window) : Steps β → Steps α
  | constant value => piece value w
  | cut k l h => splice k (l.bind piece { w with high := k }) (h.bind piece { w with low := k })

theorem get_bind {piece : β → Window → Steps α} {s : Steps β} {w j} (meaning : β → α) (has : w.Has j)
    (h : ∀ value w, w.Has j → (piece value w).get j = meaning value) : (s.bind piece w).get j = meaning (s.get j) := by
  induction s generalizing w with
  | constant => exact h _ _ has
  | cut k _ _ left right =>
    simp only [bind, get_splice, get]
    split
    · exact left ⟨has.1, by simpa⟩
    · exact right ⟨by simp; omega, has.2⟩

@[specialize] def map (f : β → α) (s : Steps β) : Steps α := s.bind (fun value _ => constant (f value)) {}

@[simp] theorem get_map {f : β → α} {s j} : (map f s).get j = f (s.get j) := get_bind f Window.has_all fun _ _ _ => rfl

/-- Combines two functions index by index. -/
@[specialize] def zip {γ} (f : β → γ → α) (a : Steps β) (b : Steps γ) : Steps α :=
  a.bind (fun value w => (b.clip w).map (f value)) {}

@[simp] theorem get_zip {γ} {f : β → γ → α} {a b j} : (zip f a b).get j = f (a.get j) (b.get j) :=
  get_bind (f · (b.get j)) Window.has_all fun _ _ has => by rw [get_map, get_clip has]

/-- λj. s(j + offset). -/
def shift (offset : Int) : Steps α → Steps α
  | cut k l h => splice (k - offset) (l.shift offset) (h.shift offset)
  | s => s

@[simp] theorem get_shift {offset j} {s : Steps α} : (s.shift offset).get j = s.get (j + offset) := by
  induction s with
  | constant => rfl
  | cut k _ _ left right =>
    simp only [shift, get_splice, get, left, right, show j < k - offset ↔ j + offset < k by omega]

/-- Shared parts are compared by their addresses. -/
def decEq (a b : Steps α) : Decidable (a = b) := withPtrEqDecEq a b fun _ =>
  match a, b with
  | constant x, constant y => decidable_of_iff (x = y) (by simp)
  | cut k l h, cut k' l' h' =>
    if same : k = k' then
      have := l.decEq l'
      have := h.decEq h'
      decidable_of_iff (l = l' ∧ h = h') (by simp [same])
    else isFalse (by simp [same])
  | constant _, cut .. | cut .., constant _ => isFalse nofun
termination_by structural a

instance : DecidableEq (Steps α) := decEq

/-- λj. slope · j + rest ≤ 0. -/
def atMostZero (slope rest : Int) : Steps Bool :=
  if 0 < slope then cut (-rest / slope + 1) (constant true) (constant false)
  else if slope < 0 then cut (-(-rest / -slope)) (constant false) (constant true)
  else constant (rest ≤ 0)

theorem get_atMostZero {slope rest j} : (atMostZero slope rest).get j = decide (slope * j + rest ≤ 0) := by
  unfold atMostZero
  split
  next up =>
    have := Int.le_ediv_iff_mul_le (a := j) (b := -rest) up
    rw [Int.mul_comm] at this
    simp only [get]; split <;> simp <;> omega
  split
  next down =>
    have := Int.le_ediv_iff_mul_le (a := -j) (b := -rest) (c := -slope) (by omega)
    rw [Int.neg_mul_neg, Int.mul_comm] at this
    simp only [get]; split <;> simp [-Int.ediv_neg] <;> omega
  next => simp [show slope = 0 by omega]

end Flatcert.Steps
