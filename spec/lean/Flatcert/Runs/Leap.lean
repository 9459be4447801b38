import Flatcert.Octagon.Segment
import Flatcert.Rules.Context
import Flatcert.Runs.Varying

/-! # Many rounds of an octagonal cycle. See `spec/leap.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- In a leap, a variable is one of the octagon's, a Bool that is the same in every round, or outside its range. -/
inductive Slot | int (number : Nat) | bool (truth : Bool) | outside (index : Nat)
  deriving DecidableEq

/-- `base` is the state before the leap. -/
def Slot.varying (base : Array Varying) (x : List Int) : Slot → Varying
  | .int number => .int (.number (x.getD number 0))
  | .bool truth => .bool truth
  | .outside index => nthVarying base index

def Slot.value (base : Array Varying) (x : List Int) (slot : Slot) : Value := (slot.varying base x).value []

@[simp] theorem Slot.value_int {base x n} : (Slot.int n).value base x = .int (x.getD n 0) := by
  simp [value, varying, Varying.value]

def Slot.kind? : Slot → Option Kind
  | .int _ => some .int
  | .bool _ => some .bool
  | .outside _ => none

/-- The states at one position of the cycle. -/
structure Frame where
  place : Place
  slots : Array Slot
  /-- The index of each Int variable. -/
  integers : Array Nat
  deriving DecidableEq

namespace Frame

def state (frame : Frame) (base : Array Varying) (x : List Int) : State :=
  ⟨frame.place, frame.slots.map (·.value base x)⟩

theorem nth_state {frame : Frame} {base x i slot} (found : frame.slots[i]? = some slot) :
    nth (frame.state base x).values i = slot.value base x := by
  simp [nth, state, found]

/-- With no `range`, the leap ranges over all variables. -/
def of (range : Option Indices) (place : Place) (kinds : Array Kind) (bools : Array Bool) : Check Frame := do
  let mut slots := Array.emptyWithCapacity kinds.size
  let mut integers := #[]
  let mut truths := 0
  for kind in kinds do
    let index := slots.size
    if kind = .array || range.any (!·.contains index) then slots := slots.push (.outside index)
    else if kind = .int then
      slots := slots.push (.int integers.size)
      integers := integers.push index
    else
      slots := slots.push (.bool (bools.getD truths false))
      truths := truths + 1
  demand (truths = bools.size) "leap.bools"
  return ⟨place, slots, integers⟩

/-- A vertex, as a multiple of a variable in the given role. -/
def vertexTerm (frame : Frame) (role : Role) (i : Nat) : Check {p : Int × Term // ∀ (v : Valuation) base x,
    v role = nth (frame.state base x).values → p.1 * p.2.value v = vertex x i} := do
  let ⟨index, _⟩ ← lookUp frame.integers (i / 2) "leap.cell"
  let ⟨slot⟩ ← require (frame.slots[index]? = some (.int (i / 2))) "leap.cell"
  return ⟨(if i % 2 = 0 then 1 else -1, .var role index), fun v base x h => by
    simp only [Term.value, h, nth_state slot, Slot.value_int, Value.toInt, vertex]
    split <;> omega⟩

/-- Replaces a Bool variable by its value. -/
def image (frame : Frame) (i : Nat) : Image :=
  match frame.slots[i]? with
  | some (.bool truth) => .of (.truth truth)
  | _ => .same

theorem value_image {frame : Frame} {role i base x} {v : Valuation} (h : v role = nth (frame.state base x).values) :
    (frame.image i).value v role i = nth (frame.state base x).values i := by
  unfold image
  split
  next found => rw [nth_state found]; exact congrArg Value.bool Formula.holds_constant
  next => exact congrFun h i

def valuation (source target : Frame) (base : Array Varying) (x z : List Int) : Valuation :=
  stepValuation (source.state base x).values (target.state base z).values #[]

/-- The atoms of the premise. -/
def atoms (source target : Frame) : (cells : List Cell) → Check {fs : List Formula // ∀ base x z,
    x.length = source.integers.size → (∀ cell ∈ cells, cell.Holds (x ++ z)) →
    ∀ f ∈ fs, f.holds (valuation source target base x z)}
  | [] => pure ⟨[], by simp⟩
  | cell :: cells => do
    let term (i : Nat) : Check {p : Int × Term // ∀ base x z, x.length = source.integers.size →
        p.1 * p.2.value (valuation source target base x z) = vertex (x ++ z) i} :=
      if low : i < 2 * source.integers.size then do
        let ⟨p, h⟩ ← source.vertexTerm .old i
        return ⟨p, fun base x z length => by rw [vertex_append, length, if_pos low]; exact h _ base x rfl⟩
      else do
        let ⟨p, h⟩ ← target.vertexTerm .new (i - 2 * source.integers.size)
        return ⟨p, fun base x z length => by rw [vertex_append, length, if_neg low]; exact h _ base z rfl⟩
    let ⟨row, hr⟩ ← term cell.row
    let ⟨column, hc⟩ ← term cell.column
    let ⟨atom, ha⟩ ← mkAtom (((Linear.number (-cell.value)).add row.1 row.2).add (-column.1) column.2)
    let ⟨rest, others⟩ ← atoms source target cells
    return ⟨atom :: rest, fun base x z length all => by
      have ⟨first, all⟩ := List.forall_mem_cons.mp all
      refine List.forall_mem_cons.mpr ⟨(ha _).mpr ?_, others base x z length all⟩
      simp only [Linear.value_add, Linear.value_number, Int.neg_mul, hr base x z length, hc base x z length]
      unfold Cell.Holds at first; omega⟩

/-- The cells of x′ = x for each of these variables that is an Int. The others must agree as they are. -/
def keeping (source target : Frame) : (kept : List Nat) → Check {cells : List Cell // ∀ base x z,
    x.length = source.integers.size → (∀ cell ∈ cells, cell.Holds (x ++ z)) →
    ∀ i ∈ kept, nth (target.state base z).values i = nth (source.state base x).values i}
  | [] => pure ⟨[], by simp⟩
  | i :: kept => do
    let ⟨rest, others⟩ ← keeping source target kept
    let ⟨before, old⟩ ← lookUp source.slots i "leap.frame"
    let ⟨after, new⟩ ← lookUp target.slots i "leap.frame"
    match hb : before, ha : after with
    | .int a, .int b =>
      let n := source.integers.size
      let ⟨inside⟩ ← require (a < n) "leap.frame"
      return ⟨⟨2 * a, 2 * (n + b), 0⟩ :: ⟨2 * (n + b), 2 * a, 0⟩ :: rest, fun base x z length all => by
        simp only [List.forall_mem_cons] at all ⊢
        refine ⟨?_, others base x z length all.2.2⟩
        have first : vertex (x ++ z) (2 * a) = x.getD a 0 := by
          rw [vertex_append, if_pos (by omega)]; simp [vertex]
        have second : vertex (x ++ z) (2 * (n + b)) = z.getD b 0 := by
          rw [vertex_append, if_neg (by omega), show 2 * (n + b) - 2 * x.length = 2 * b by omega]; simp [vertex]
        have ⟨up, down, _⟩ := all
        simp only [Cell.Holds, first, second] at up down
        rw [nth_state old, nth_state new, ha, hb, Slot.value_int, Slot.value_int]
        exact congrArg Value.int (by omega)⟩
    | _, _ =>
      let ⟨same⟩ ← require (after = before ∧ before.kind? ≠ some .int) "leap.frame"
      return ⟨rest, fun base x z length all => List.forall_mem_cons.mpr ⟨by
        rw [nth_state old, nth_state new, same.1]
        cases before <;> first | rfl | exact absurd rfl same.2, others base x z length all⟩⟩

def instantiating (source target : Frame) (locals : Array Closed) : Substitution where
  image
    | .old, i => source.image i
    | .new, i => target.image i
    | .local, i => .nth locals i
    | _, _ => .same

theorem apply_instantiating {source target locals base x z} :
    (instantiating source target locals).apply (valuation source target base x z) =
    stepValuation (source.state base x).values (target.state base z).values
      (valuesOf locals (valuation source target base x z)) := by
  funext r i
  cases r
  case old | new => exact value_image rfl
  case «local» => exact Image.value_nth (r := .local) (j := i)
  all_goals rfl

end Frame

/-- The next frame, and an octagon each of whose pairs is a step to it. -/
def checkPosition (context : Context m) (range : Option Indices) (source : Frame) (position : Position) :
    Check {p : Frame × Octagon // ∀ base x z, p.2.Relates x z →
      m.Leads position.rule (source.state base x) (p.1.state base z)} := do
  let r ← context.rule position.rule "run.rule"
  let rule := r.rule
  let ⟨here⟩ ← require (source.place = rule.source) "run.source"
  let ⟨callless⟩ ← require rule.calls.isEmpty "leap.calls"
  let locals ← position.locals.mapM context.table.closed
  let ⟨localsFit⟩ ← require (locals.map (·.val.kind) = rule.locals) "leap.locals"
  let allows r i k := k = Kind.int && r != Role.local && m.owns rule r i k
  Scope.check { requirement := "leap.scope", allows } (locals.toList.map (·.val))
  let kinds := m.variables rule.target
  let target ← Frame.of range rule.target kinds position.bools
  let ⟨fits⟩ ← require (target.place = rule.target ∧ target.slots.size = kinds.size ∧
    ∀ i ∈ rule.changes, target.slots[i]?.any (·.kind? = some (kinds.getD i .int))) "leap.frame"
  let ⟨frame, keeps⟩ ← source.keeping target ((List.range kinds.size).filter (!r.changes.contains ·))
  let ⟨conclusion, meaning⟩ ← (source.instantiating target locals).onFormula rule.formula
  let ⟨atoms, ha⟩ ← source.atoms target position.octagon.toList
  let ⟨premise, hp⟩ ← mkAnd atoms
  let ⟨valid⟩ ← context.proves position.step [premise.negate, conclusion] "leap.step"
  let ⟨octagon, old, cells⟩ ←
    Octagon.ofCells source.integers.size target.integers.size (position.octagon ++ frame.toArray)
  return ⟨(target, octagon), fun base x z relates => by
    have length := relates.old.trans old
    have given := (hp _).mpr (ha base x z length fun cell member =>
      cells x z relates cell (Array.mem_append_left _ (by simpa using member)))
    have holds := (meaning (source.valuation target base x z)).mp
      (by simpa [given] using valid (source.valuation target base x z))
    simp only [Frame.apply_instantiating] at holds
    have size : (target.state base z).values.size = kinds.size := (Array.size_map ..).trans fits.2.1
    refine ⟨rule, _, r.found, ⟨here, fits.1, kinds_valuesOf.trans localsFit, size, fun i member => ?_,
      fun i below kept => ?_, holds⟩, by simp [Array.isEmpty_iff.mp callless]⟩
    · have ⟨slot, found, kind⟩ := (Option.any_eq_true _ _).mp (fits.2.2 i member)
      have below : i < kinds.size := r.tidy.listed i member
      show kinds[i]? = _
      rw [Frame.nth_state found]
      cases slot <;> simp [Slot.kind?, below] at kind <;> simp [below, ← kind] <;> rfl
    · exact keeps base x z length (fun cell member => cells x z relates cell (by simp [member])) i
        (List.mem_filter.mpr ⟨List.mem_range.mpr (size ▸ below), by
          simpa [← Bool.not_eq_true] using (show i ∉ r.changes.items from kept)⟩)⟩

/-- If `s` is reachable then so is `t`, and the rules fire. -/
def Machine.Carries (m : Machine) (rules : List Nat) (s t : State) : Prop :=
  m.Reachable s → m.Reachable t ∧ ∀ rule ∈ rules, m.Fires rule

/-- The composition of the first positions of a cycle. -/
structure Passage (m : Machine) (first : Frame) where
  frame : Frame
  octagon : Octagon
  rules : List Nat
  carries : ∀ base x z, octagon.Relates x z → m.Carries rules (first.state base x) (frame.state base z)

def Passage.extend {first} (context : Context m) (range : Option Indices) (passage : Passage m first)
    (position : Position) : Check (Passage m first) := do
  let ⟨(frame, octagon), leads⟩ ← checkPosition context range passage.frame position
  let some ⟨composed, composes⟩ := passage.octagon.compose octagon | reject "leap.empty"
  return ⟨frame, composed, position.rule :: passage.rules, fun base x z relates reachable =>
    have ⟨y, most, last⟩ := composes.sound relates
    have ⟨before, fired⟩ := passage.carries base x y most reachable
    have last := leads base y z last
    ⟨last.reachable before, List.forall_mem_cons.mpr ⟨⟨_, _, before, last⟩, fired⟩⟩⟩

theorem Passage.rounds {first} (round : Passage m first) (closed : round.frame = first) {base x} :
    ∀ {n z}, round.octagon.Rounds (n + 1) x z → m.Carries round.rules (first.state base x) (first.state base z)
  | 0, z, ⟨_, rfl, last⟩ => by simpa only [closed] using round.carries base _ z last
  | _ + 1, z, ⟨y, most, last⟩ => fun reachable => by
    simpa only [closed] using round.carries base y z last (round.rounds closed most reachable).1

/-- The rules that fire, and the values after the leap. -/
def checkLeap (context : Context m) (place : Place) (base : Array Varying) (leap : Leap) :
    Check {p : List Nat × Array Varying // m.Carries p.1 ⟨place, valuesAt base []⟩ ⟨place, valuesAt p.2 []⟩} := do
  let range ← leap.variables.mapM (Indices.check · "leap.variables")
  let inRange := range.elim base (·.items.filterMap (base[·]?))
  let start := inRange.toList.filterMap fun | .int a => some a.constant | _ => none
  let bools := inRange.filterMap fun | .bool truth => some truth | _ => none
  let first ← Frame.of range place (base.map Varying.kind) bools
  let values x := first.slots.map (·.varying base x)
  let ⟨same⟩ ←
    require (first.place = place ∧ sameValues (values start) base ∧ leap.finish.size = start.length) "leap.end"
  have state x : first.state base x = ⟨place, valuesAt (values x) []⟩ := by
    simp [Frame.state, same.1, valuesAt, values, Slot.value]
  demand (!leap.cycle.isEmpty) "leap.cycle"
  let empty : Passage m first := ⟨first, .identity start.length, [], fun _ _ _ relates reachable =>
    ⟨Octagon.identity_sound relates ▸ reachable, nofun⟩⟩
  let round ← leap.cycle.foldlM (Passage.extend context range) empty
  demand (round.frame.place = first.place) "leap.closed"
  let ⟨closed⟩ ← require (round.frame = first) "leap.return"
  let ⟨positive⟩ ← require (0 < leap.count) "leap.count"
  let ⟨power, within⟩ ← round.octagon.leap leap.count leap.segment
  let ⟨relates⟩ ← power.checkRelates start leap.finish.toList
  return ⟨(round.rules, values leap.finish.toList), by
    have rounds := within _ _ relates
    rw [show leap.count.toNat = leap.count.toNat - 1 + 1 by omega] at rounds
    simpa only [state, valuesAt_same same.2.1] using round.rounds (base := base) closed rounds⟩

end Flatcert
