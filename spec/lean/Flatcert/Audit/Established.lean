import Flatcert.Rules.Context
import Std.Data.HashMap.Lemmas

/-! # What true claims establish of each rule and location -/
namespace Flatcert
variable {m : Machine}

/-- Some numbers, each with a proof of `p`. -/
abbrev Shown (p : Nat → Prop) := Memo fun n : Nat => Proof (p n)

namespace Shown
variable {p : Nat → Prop}

def has (shown : Shown p) (n : Nat) : Bool := (shown.get? n).isSome

theorem holds {shown : Shown p} {n} (h : shown.has n) : p n := ((shown.get? n).get h).proof

def add (shown : Shown p) (items : List Nat) (h : ∀ n ∈ items, p n) : Shown p :=
  items.attach.foldl (fun shown n => shown.insert n.val ⟨h _ n.property⟩) shown

end Shown

/-- The members of a list, hashed. -/
abbrev Members {α} [BEq α] [Hashable α] (items : List α) := {set : Std.HashSet α // ∀ a, set.contains a ↔ a ∈ items}

def membership {α} [BEq α] [LawfulBEq α] [Hashable α] (items : List α) : Members items := ⟨.ofList items, by simp⟩

/-- The rules of a `Terminates`. -/
structure Ranked (m : Machine) where
  rules : List Nat
  set : Members rules
  terminates : (Claim.terminates rules).Holds m

structure Established (m : Machine) where
  fired : Shown m.Fires := {}
  dead : Shown (¬m.Fires ·) := {}
  moving : Shown m.MovesOn := {}
  ranked : List (Ranked m) := []
  endless : List {rules // (Claim.endless rules).Holds m} := []

def Established.of (claims : List (TrueClaim m)) : Established m :=
  claims.foldl (init := {}) fun known claim => match claim with
    | ⟨.fact _ rules, h⟩ => { known with fired := known.fired.add rules h.2 }
    | ⟨.fires rule, h⟩ => { known with fired := known.fired.insert rule ⟨h⟩ }
    | ⟨.never rules, h⟩ => { known with dead := known.dead.add rules h }
    | ⟨.moves l, h⟩ => { known with moving := known.moving.insert l ⟨h⟩ }
    | ⟨.terminates rules, h⟩ => { known with ranked := ⟨rules, membership rules, h⟩ :: known.ranked }
    | ⟨.diverges s rules, h⟩ => { known with endless := ⟨rules, s, h⟩ :: known.endless }
    | ⟨.endless rules, h⟩ => { known with endless := ⟨rules, h⟩ :: known.endless }
    | _ => known

theorem Machine.comes_of_fires {index rule} (found : m.rules[index]? = some rule) (fires : m.Fires index) :
    ∃ s, m.Reachable s ∧ s.place = rule.target := by
  have ⟨_, t, reachable, leads⟩ := fires
  have ⟨_, _, same, step, _⟩ := leads
  cases found.symm.trans same
  exact ⟨t, leads.reachable reachable, step.target⟩

theorem Machine.Reachable.last_rule {s} (h : m.Reachable s) (moved : s.place ≠ .entry) :
    ∃ index rule, m.rules[index]? = some rule ∧ rule.target = s.place ∧ m.Fires index := by
  cases h with
  | entry => exact absurd rfl moved
  | step member source step calls =>
    have ⟨index, found⟩ := Array.getElem?_of_mem member
    exact ⟨index, _, found, step.target.symm, _, _, source, _, _, found, step, calls⟩

/-- By key, the items that have it. -/
structure Groups {α} (κ : Type) [DecidableEq κ] [Hashable κ] (has : α → κ → Prop) where
  table : Std.HashMap κ (List α)
  exact : ∀ item key, item ∈ table.getD key [] ↔ has item key

def Groups.get {α κ} [DecidableEq κ] [Hashable κ] {has : α → κ → Prop} (groups : Groups κ has) (key : κ) : List α :=
  groups.table.getD key []

@[simp] theorem Groups.mem_get {α κ} [DecidableEq κ] [Hashable κ] {has : α → κ → Prop} {groups :
    Groups κ has} {item key} :
    item ∈ groups.get key ↔ has item key := groups.exact item key

def Groups.of {α κ} [DecidableEq κ] [Hashable κ] (items : List α) (keys : α → List κ) :
    Groups κ fun item key => item ∈ items ∧ key ∈ keys item :=
  let add (table : Std.HashMap κ (List α)) (p : α × κ) := table.insert p.2 (p.1 :: table.getD p.2 [])
  have general (pairs : List (α × κ)) item key : ∀ table,
      item ∈ (pairs.foldl add table).getD key [] ↔ item ∈ table.getD key [] ∨ (item, key) ∈ pairs := by
    induction pairs with
    | nil => simp
    | cons p _ ih =>
      intro table
      rw [List.foldl_cons, ih, Std.HashMap.getD_insert]
      by_cases same : p.2 = key <;> simp [same, Prod.ext_iff, eq_comm (a := key), or_assoc, or_left_comm]
  ⟨(items.flatMap fun item => (keys item).map (item, ·)).foldl add {}, fun item key => by
    simp only [general, Std.HashMap.getD_empty, List.not_mem_nil, false_or, List.mem_flatMap, List.mem_map]
    exact ⟨fun | ⟨_, member, _, has, rfl⟩ => ⟨member, has⟩, fun ⟨member, has⟩ => ⟨_, member, _, has, rfl⟩⟩⟩

/-- By place, the rules into it, each with its index. -/
abbrev Incoming (m : Machine) := Groups Place fun (p : Rule × Nat) place =>
    m.rules[p.2]? = some p.1 ∧ p.1.target = place

def Machine.incoming (m : Machine) : Incoming m :=
  let groups := Groups.of m.rules.toList.zipIdx ([·.1.target])
  ⟨groups.table, fun p place => by simp [groups.exact, List.mem_zipIdx_iff_getElem?, eq_comm (a := place)]⟩

namespace Established

/-- Whether some run is shown to come to the place. -/
def comes (known : Established m) (incoming : Incoming m) (place : Place) : Bool :=
  (incoming.get place).any (known.fired.has ·.2)

theorem comes_sound {known : Established m} {incoming place} (h : known.comes incoming place) :
    ∃ s, m.Reachable s ∧ s.place = place := by
  have ⟨_, member, fired⟩ := List.any_eq_true.mp h
  obtain ⟨found, rfl⟩ := Groups.mem_get.mp member
  exact m.comes_of_fires found (Shown.holds fired)

/-- Whether no run is shown to come to the place. -/
def avoids (known : Established m) (incoming : Incoming m) (place : Place) : Bool :=
  place != .entry && (incoming.get place).all (known.dead.has ·.2)

theorem avoids_sound {known : Established m} {incoming place} (h : known.avoids incoming place) :
    ∀ s, m.Reachable s → s.place ≠ place := by
  rintro s reachable rfl
  have ⟨moved, dead⟩ := Bool.and_eq_true_iff.mp h
  have ⟨index, rule, found, target, fires⟩ := reachable.last_rule (by simpa using moved)
  exact Shown.holds (List.all_eq_true.mp dead (rule, index) (Groups.mem_get.mpr ⟨found, target⟩)) fires

end Flatcert.Established
