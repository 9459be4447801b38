import Flatcert.Octagon.Segment
import Flatcert.Rules.Context

/-! # Many rounds of an octagonal cycle. See `spec/leap.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- In a leap, a variable is one of the octagon's, or a Bool that is the same in every round. -/
inductive Slot | int (number : Nat) | bool (truth : Bool)
  deriving DecidableEq

def Slot.value (x : List Int) : Slot → Value
  | .int number => .int (x.getD number 0)
  | .bool truth => .bool truth

/-- The states at one position of the cycle. -/
structure Frame where
  place : Place
  slots : Array Slot
  /-- The index of each Int variable. -/
  integers : Array Nat
  deriving DecidableEq

namespace Frame

def state (frame : Frame) (x : List Int) : State := ⟨frame.place, frame.slots.map (·.value x)⟩

def of (place : Place) (kinds : Array Kind) (bools : Array Bool) : Check Frame := do
  demand (kinds.count .bool = bools.size) "leap.bools"
  return kinds.foldl (init := ⟨place, #[], #[]⟩) fun ⟨place, slots, integers⟩ kind =>
    let index := slots.size
    match kind with
    | .int => ⟨place, slots.push (.int integers.size), integers.push index⟩
    | .bool => ⟨place, slots.push (.bool (bools.getD (index - integers.size) false)), integers⟩

theorem kinds_state {frame : Frame} {x} :
    (frame.state x).values.map Value.kind = (frame.state []).values.map Value.kind := by
  simp only [state, Array.map_map]
  congr 1; funext slot; cases slot <;> rfl

/-- A vertex, as a multiple of a variable in the given role. -/
def vertexTerm (frame : Frame) (role : Role) (i : Nat) : Check {p : Int × Term // ∀ (v : Valuation) x,
    v role = nth (frame.state x).values → p.1 * p.2.value v = vertex x i} := do
  let ⟨index, _⟩ ← lookUp frame.integers (i / 2) "leap.cell"
  let ⟨slot⟩ ← require (frame.slots[index]? = some (.int (i / 2))) "leap.cell"
  return ⟨(if i % 2 = 0 then 1 else -1, .var role index), fun v x h => by
    simp only [Term.value, h, nth, state, Array.getD_eq_getD_getElem?, Array.getElem?_map, slot,
      Option.map_some, Option.getD_some, Slot.value, Value.toInt, vertex]
    split <;> omega⟩

/-- Replaces a Bool variable by its value. -/
def image (frame : Frame) (role : Role) (i : Nat) : Image :=
  match frame.slots[i]? with
  | some (.bool truth) => .of (.bool (.constant truth))
  | _ => .var role i

theorem value_image {frame : Frame} {role i x} {v : Valuation} (h : v role = nth (frame.state x).values) :
    (frame.image role i).value v = nth (frame.state x).values i := by
  unfold image
  split
  next found => simp [Expression.value, nth, state, found, Slot.value]
  next => exact congrFun h i

def valuation (source target : Frame) (x z : List Int) : Valuation :=
  stepValuation (source.state x).values (target.state z).values #[]

/-- The atoms of the premise. -/
def atoms (source target : Frame) : (cells : List Cell) → Check {fs : List Formula // ∀ x z,
    x.length = source.integers.size → (∀ cell ∈ cells, cell.Holds (x ++ z)) →
    ∀ f ∈ fs, f.holds (valuation source target x z)}
  | [] => pure ⟨[], by simp⟩
  | cell :: cells => do
    let term (i : Nat) : Check {p : Int × Term // ∀ x z, x.length = source.integers.size →
        p.1 * p.2.value (valuation source target x z) = vertex (x ++ z) i} :=
      if low : i < 2 * source.integers.size then do
        let ⟨p, h⟩ ← source.vertexTerm .old i
        return ⟨p, fun x z length => by rw [vertex_append, length, if_pos low]; exact h _ x rfl⟩
      else do
        let ⟨p, h⟩ ← target.vertexTerm .new (i - 2 * source.integers.size)
        return ⟨p, fun x z length => by rw [vertex_append, length, if_neg low]; exact h _ z rfl⟩
    let ⟨row, hr⟩ ← term cell.row
    let ⟨column, hc⟩ ← term cell.column
    let ⟨atom, ha⟩ ← mkAtom (((Linear.number (-cell.value)).add row.1 row.2).add (-column.1) column.2)
    let ⟨rest, others⟩ ← atoms source target cells
    return ⟨atom :: rest, fun x z length all => by
      have ⟨first, all⟩ := List.forall_mem_cons.mp all
      refine List.forall_mem_cons.mpr ⟨(ha _).mpr ?_, others x z length all⟩
      simp only [Linear.value_add, Linear.value_number, Int.neg_mul, hr x z length, hc x z length]
      unfold Cell.Holds at first; omega⟩

def instantiating (source target : Frame) (locals : Array Expression) : Substitution where
  image
    | .old, i => source.image .old i
    | .new, i => target.image .new i
    | .local, i => .nth locals i
    | .ghost, _ => .unused

theorem apply_instantiating {source target locals x z} :
    (instantiating source target locals).apply (valuation source target x z) =
    stepValuation (source.state x).values (target.state z).values
      (locals.map (·.value (valuation source target x z))) := by
  funext r i
  cases r
  · exact value_image rfl
  · exact value_image rfl
  · exact Image.value_nth
  · rfl

end Frame

/-- The next frame, and an octagon each of whose pairs is a step to it. -/
def checkPosition (context : Context m) (source : Frame) (position : Position) :
    Check {p : Frame × Octagon // ∀ x z, p.2.Relates x z → m.Leads position.rule (source.state x) (p.1.state z)} := do
  let ⟨rule, found⟩ ← lookUp m.rules position.rule "run.rule"
  let ⟨here⟩ ← require (source.place = rule.source) "run.source"
  let ⟨callless⟩ ← require rule.calls.isEmpty "leap.calls"
  let locals ← position.locals.mapM context.table.operand
  let ⟨localsFit⟩ ← require (locals.map Expression.kind = rule.locals) "leap.locals"
  let allows r i k := k = Kind.int && r != Role.local && m.owns rule r i k
  let _ ← Scope.check ⟨"leap.scope", 0, allows⟩ locals.toList
  let target ← Frame.of rule.target (m.variables rule.target) position.bools
  let ⟨fits⟩ ← require (target.place = rule.target ∧
    (target.state []).values.map Value.kind = m.variables rule.target) "leap.bools"
  let ⟨conclusion, meaning⟩ ← (source.instantiating target locals).onFormula rule.formula
  let ⟨atoms, ha⟩ ← source.atoms target position.octagon.toList
  let ⟨premise, hp⟩ ← mkAnd atoms
  let ⟨valid⟩ ← context.proves position.step [premise.negate, conclusion] "leap.step"
  let ⟨octagon, old, cells⟩ ← Octagon.ofCells source.integers.size target.integers.size position.octagon
  return ⟨(target, octagon), fun x z relates => by
    have given := (hp _).mpr (ha x z (relates.old.trans old) (by simpa using cells x z relates))
    have holds := (meaning (source.valuation target x z)).mp
      (by simpa [given] using valid (source.valuation target x z))
    simp only [Frame.apply_instantiating] at holds
    exact ⟨rule, _, found, ⟨here, fits.1, (kinds_of_values _).trans localsFit,
      Frame.kinds_state.trans fits.2, holds⟩, by simp [Array.isEmpty_iff.mp callless]⟩⟩

/-- If `s` is reachable then so is `t`, and the rules fire. -/
def Machine.Carries (m : Machine) (rules : List Nat) (s t : State) : Prop :=
  m.Reachable s → m.Reachable t ∧ ∀ rule ∈ rules, m.Fires rule

/-- The composition of the first positions of a cycle. -/
structure Passage (m : Machine) (first : Frame) where
  frame : Frame
  octagon : Octagon
  rules : List Nat
  carries : ∀ x z, octagon.Relates x z → m.Carries rules (first.state x) (frame.state z)

def Passage.extend {first} (context : Context m) (passage : Passage m first) (position : Position) :
    Check (Passage m first) := do
  let ⟨(frame, octagon), leads⟩ ← checkPosition context passage.frame position
  let some ⟨composed, composes⟩ := passage.octagon.compose octagon | reject "leap.empty"
  return ⟨frame, composed, position.rule :: passage.rules, fun x z relates reachable =>
    have ⟨y, most, last⟩ := composes.sound relates
    have ⟨before, fired⟩ := passage.carries x y most reachable
    ⟨(leads y z last).reachable before, List.forall_mem_cons.mpr ⟨⟨_, _, before, leads y z last⟩, fired⟩⟩⟩

theorem Passage.rounds {first} (round : Passage m first) (closed : round.frame = first) {x} :
    ∀ {n z}, round.octagon.Rounds (n + 1) x z → m.Carries round.rules (first.state x) (first.state z)
  | 0, z, ⟨_, rfl, last⟩ => by simpa only [closed] using round.carries _ z last
  | _ + 1, z, ⟨y, most, last⟩ => fun reachable => by
    simpa only [closed] using round.carries y z last (round.rounds closed most reachable).1

def checkLeap (context : Context m) (s : State) (leap : Leap) :
    Check {p : List Nat × State // m.Carries p.1 s p.2} := do
  let start := (s.values.filter (·.kind = .int)).toList.map Value.toInt
  let bools := (s.values.filter (·.kind = .bool)).map Value.toBool
  let first ← Frame.of s.place (s.values.map Value.kind) bools
  let ⟨same⟩ ← require (first.state start = s ∧ leap.finish.size = start.length) "leap.end"
  demand (!leap.cycle.isEmpty) "leap.cycle"
  let empty : Passage m first := ⟨first, .identity start.length, [], fun _ _ relates reachable =>
    ⟨Octagon.identity_sound relates ▸ reachable, nofun⟩⟩
  let round ← leap.cycle.foldlM (Passage.extend context) empty
  demand (round.frame.place = first.place) "leap.closed"
  let ⟨closed⟩ ← require (round.frame = first) "leap.return"
  let ⟨positive⟩ ← require (0 < leap.count) "leap.count"
  let ⟨power, within⟩ ← round.octagon.leap leap.count leap.segment
  let ⟨relates⟩ ← power.checkRelates start leap.finish.toList
  return ⟨(round.rules, first.state leap.finish.toList), by
    have rounds := within _ _ relates
    rw [show leap.count.toNat = leap.count.toNat - 1 + 1 by omega] at rounds
    simpa only [same.1] using round.rounds closed rounds⟩

end Flatcert
