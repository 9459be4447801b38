import Flatcert.Check

/-! # Ascending lists of variables, such as those that a rule lists -/
namespace Flatcert

def Ascending (items : Array Nat) : Prop := ∀ i j (_ : j < items.size) (_ : i < j), items[i] < items[j]

def checkAscending (items : Array Nat) (requirement : String) : Check (Proof (Ascending items)) := do
  let ⟨next⟩ ← checkBelow (items.size - 1)
    (p := fun i => ∀ h : i + 1 < items.size, items[i] < items[i + 1]) fun i _ => do
      let ⟨h⟩ ← require (items[i] < items[i + 1]) requirement
      return ⟨fun _ => h⟩
  return ⟨fun i j => by
    induction j with
    | zero => nofun
    | succ j ih =>
      intro high low
      have last := next j (by omega) high
      by_cases same : i = j
      · subst same; exact last
      · exact Nat.lt_trans (ih (by omega) (by omega)) last⟩

structure Indices where
  items : Array Nat
  ascending : Ascending items
  deriving DecidableEq

instance : Hashable Indices := ⟨(hash ·.items)⟩

namespace Indices

/-- Binary search: how many items are below `bound`. -/
def countBelow (s : Indices) (bound : Nat) : {n // ∀ i (_ : i < s.items.size), s.items[i] < bound ↔ i < n} :=
  go 0 s.items.size (Nat.le_refl _) nofun fun _ _ _ => by omega
where
  go (low high : Nat) (inside : high ≤ s.items.size) (before : ∀ i (_ : i < s.items.size), i < low → s.items[i] < bound)
      (after : ∀ i (_ : i < s.items.size), high ≤ i → bound ≤ s.items[i]) :
      {n // ∀ i (_ : i < s.items.size), s.items[i] < bound ↔ i < n} :=
    if _ : low < high then
      let middle := (low + high) / 2
      if _ : s.items[middle] < bound then
        go (middle + 1) high inside (after := after) fun i _ _ => by
          by_cases same : i = middle
          · subst same; assumption
          · have := s.ascending i middle (by omega) (by omega); omega
      else
        go low middle (by omega) before fun i h _ => by
          by_cases same : i = middle
          · subst same; omega
          · have := s.ascending middle i h (by omega); omega
    else ⟨low, fun i h => ⟨fun _ => by have := after i h; omega, before i h⟩⟩
  termination_by high - low

/-- Whether an item lies in `low` … `high` − 1. -/
def meets (s : Indices) (low high : Nat) : Bool := s.items[(s.countBelow low).val]?.any (· < high)

theorem first_le (s : Indices) {low k} (h : k < s.items.size) (above : low ≤ s.items[k]) :
    ∃ _ : (s.countBelow low).val < s.items.size, low ≤ s.items[(s.countBelow low).val] ∧
      s.items[(s.countBelow low).val] ≤ s.items[k] := by
  obtain ⟨n, count⟩ := s.countBelow low
  have := count k h
  have := count n (by omega)
  refine ⟨by simp only; omega, by simp only; omega, ?_⟩
  by_cases same : n = k
  · subst same; exact Nat.le_refl _
  · exact Nat.le_of_lt (s.ascending n k h (by omega))

theorem meets_of_mem {s : Indices} {low high i} (member : i ∈ s.items) (h : low ≤ i ∧ i < high) : s.meets low high := by
  obtain ⟨k, below, rfl⟩ := Array.getElem_of_mem member
  have ⟨inside, _, _⟩ := s.first_le below h.1
  simp only [meets, Array.getElem?_eq_getElem inside, Option.any_some, decide_eq_true_eq]; omega

/-- The position of an item. -/
def find? (s : Indices) (i : Nat) : Option Nat :=
  if s.items[i]?.any (· = i) then some i
  else
    let position := (s.countBelow i).val
    if s.items[position]?.any (· = i) then some position else none

theorem found {s : Indices} {i position} (h : s.find? i = some position) : s.items[position]? = some i := by
  simp only [find?] at h
  split at h
  next first => cases h; simpa [Option.any_eq_true] using first
  split at h
  next second => cases h; simpa [Option.any_eq_true] using second
  cases h

def contains (s : Indices) (i : Nat) : Bool := (s.find? i).isSome

@[simp] theorem contains_iff {s : Indices} {i} : s.contains i ↔ i ∈ s.items := by
  refine ⟨fun h => Array.mem_of_getElem? (found (Option.some_get h).symm), fun member => ?_⟩
  obtain ⟨k, below, rfl⟩ := Array.getElem_of_mem member
  have ⟨inside, low, high⟩ := s.first_le below (Nat.le_refl _)
  have : s.items[(s.countBelow s.items[k]).val]? = some s.items[k] := by
    rw [Array.getElem?_eq_getElem inside, Nat.le_antisymm high low]
  simp only [contains, find?, this, Option.any_some, decide_true, if_true]
  split <;> rfl

theorem find?_eq_none {s : Indices} {i} : s.find? i = none ↔ i ∉ s.items := by
  rw [← contains_iff, contains]; simp

theorem find?_getElem {s : Indices} {k} (h : k < s.items.size) : s.find? s.items[k] = some k := by
  cases result : s.find? s.items[k] with
  | none => exact absurd (Array.getElem_mem h) (find?_eq_none.mp result)
  | some position =>
    have ⟨inside, same⟩ := Array.getElem?_eq_some_iff.mp (found result)
    have before : ¬position < k := fun low => by have := s.ascending position k h low; omega
    have after : ¬k < position := fun low => by have := s.ascending k position inside low; omega
    congr 1; omega

def all (n : Nat) : Indices := ⟨.range n, by simp [Ascending]⟩

/-- Sets the items, from the `k`th on, to the values at their positions. -/
def write {α} (s : Indices) (value : Nat → α) (values : Array α) (k : Nat := 0) : Array α :=
  if h : k < s.items.size then s.write value (values.setIfInBounds s.items[k] (value k)) (k + 1) else values

theorem getElem?_write {α} {s : Indices} {value : Nat → α} {values k i} : (s.write value values k)[i]? =
    values[i]?.map fun old => ((s.find? i).filter (k ≤ ·)).elim old value := by
  fun_induction write s value values k with
  | case1 values k h ih =>
    rw [ih, Array.getElem?_setIfInBounds]
    have own := find?_getElem h
    cases result : s.find? i with
    | none => grind
    | some position => have := found result; grind
  | case2 values k h =>
    cases result : s.find? i with
    | none => simp
    | some position => have := found result; grind

/-- The values after a step that lists these variables, at a target with `size` variables. -/
def update {α} (s : Indices) (default : α) (old listed : Array α) (size : Nat) : Array α :=
  s.write (listed.getD · default) ((old.shrink size).rightpad size default)

theorem getElem?_resized {α} {default : α} {old : Array α} {size i} :
    ((old.shrink size).rightpad size default)[i]? = if i < size then some (old.getD i default) else none := by
  simp only [Array.rightpad, Array.shrink_eq_take, Array.getD_eq_getD_getElem?]
  grind

theorem getElem?_update {α} {s : Indices} {default : α} {old listed size i} : (s.update default old listed size)[i]? =
    if i < size then some ((s.find? i).elim (old.getD i default) (listed.getD · default)) else none := by
  rw [update, getElem?_write, getElem?_resized]
  cases s.find? i <;> split <;> simp [Option.filter]

@[simp] theorem size_update {α} {s : Indices} {default : α} {old listed size} :
    (s.update default old listed size).size = size := by
  have each i : i < (s.update default old listed size).size ↔ i < size := by
    rw [← isSome_getElem? (s.update default old listed size) i, getElem?_update]; split <;> simp [*]
  have := each size
  have := each (s.update default old listed size).size
  omega

theorem map_update {α β} {s : Indices} {default : α} {old listed size} (f : α → β) :
    (s.update default old listed size).map f = s.update (f default) (old.map f) (listed.map f) size := by
  refine Array.ext_getElem? fun i => ?_
  simp only [Array.getElem?_map, getElem?_update, Array.getD_eq_getD_getElem?]
  split <;> cases s.find? i <;> simp

/-- A stored list of variables. -/
def check (items : Array Nat) (requirement : String) : Check Indices :=
  return ⟨items, (← checkAscending items requirement).proof⟩

end Flatcert.Indices
