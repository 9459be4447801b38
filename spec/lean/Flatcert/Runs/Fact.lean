import Flatcert.Runs.Step

/-! # Repeats, and the items of a fact in order. See `spec/repeat.md` and `spec/fact.md`. -/
namespace Flatcert
open Stored
variable {m : Machine} {repeats : Repeats}

/-- A fact that has been checked. -/
structure Replayed (m : Machine) extends Reached m where
  rules : List Nat
  fire : ∀ rule ∈ rules, m.Fires rule

def startFrom (facts : Array (Replayed m)) : Option Nat → Check (Run m repeats)
  | none => pure (.of .entry #[] fun _ _ => by simpa [valuesAt] using Machine.Reachable.entry)
  | some index => do
    let ⟨fact, _⟩ ← lookUp facts index "fact.index"
    fact.run

/-- Opens a repeat, whose rounds start at `place` in `start`. -/
def Repeats.open (outer : Repeats) (m : Machine) (count : Affine) (place : Place) (start : Array Varying) :
    Repeats where
  counts := count :: outer.counts
  Live all := ∃ r ρ, all = r :: ρ ∧ outer.Live ρ ∧ 0 ≤ r ∧ r < count.value ρ ∧
    m.Reachable ⟨place, valuesAt start all⟩
  inRange := fun _ ⟨_, ρ, same, live, low, high, _⟩ => same ▸ .cons low high (outer.inRange ρ live)

/-- By induction on the rounds, each starts in a reachable state, and so does the one after the last. -/
theorem rounds_reachable {count place start ρ} (live : repeats.Live ρ)
    (first : m.Reachable ⟨place, valuesAt start (0 :: ρ)⟩)
    (round : ∀ all, (repeats.open m count place start).Live all →
      m.Reachable ⟨place, valuesAt (mapRounds Affine.next start) all⟩) :
    ∀ n : Nat, n ≤ count.value ρ → m.Reachable ⟨place, valuesAt start ((n : Int) :: ρ)⟩
  | 0, _ => first
  | n + 1, _ => by
    have earlier := rounds_reachable live first round n (by omega)
    have := round _ ⟨n, ρ, rfl, live, by omega, by omega, earlier⟩
    rwa [valuesAt_mapRounds fun _ => Affine.value_next] at this

/-- The stack after some items. `rest` has the items after the `End` that stopped them, if one did. -/
structure Progress (m : Machine) (repeats : Repeats) where
  stack : Stack m repeats
  rest : Option (List Item)

/-- A whole repeat. `round` takes the items of its round. -/
@[inline] def Stack.repeat (stack : Stack m repeats) (count : Affine) (variables : Option (Array Nat))
    (given : Array Given) (round : ∀ inner, Stack m inner → Check (Progress m inner)) :
    Check (Stack m repeats × List Item) := do
  let depth := repeats.counts.length
  demand (count.slopes.length = depth) "repeat.slopes"
  let ⟨positive⟩ ← require (1 ≤ count.lowest repeats.counts) "repeat.count"
  let before := stack.top.values
  let size := before.size
  let moving ← variables.elim (pure (.all size)) (Indices.check · "repeat.variables")
  demand (moving.items.all (· < size)) "repeat.variables"
  demand (given.size = moving.items.size && given.all (·.kind? (depth + 1) |>.any (· != .array))) "repeat.start"
  let start := moving.update .zero (mapRounds Affine.inside before) (given.filterMap Given.varying?) size
  let ⟨starts⟩ ← require (sameValues (mapRounds (·.atRound (.number 0)) start) before) "repeat.start"
  let place := stack.top.place
  let ⟨after, rest⟩ ← round (repeats.open m count place start)
    ⟨.of place start fun _ ⟨_, _, _, _, _, _, reachable⟩ => reachable, [], [], by simp⟩
  let some rest := rest | reject "run.open"
  demand after.waiting.isEmpty "repeat.nested"
  let ⟨cycles⟩ ← require (after.top.place = place) "repeat.cycle"
  let ⟨joins⟩ ← require (sameValues after.top.values (mapRounds Affine.next start)) "repeat.join"
  have counted ρ (live : repeats.Live ρ) : 0 < count.value ρ := by
    have := count.lowest_le (repeats.inRange ρ live); omega
  have first ρ (live : repeats.Live ρ) : m.Reachable ⟨place, valuesAt start (0 :: ρ)⟩ := by
    have : m.Reachable ⟨place, valuesAt before ρ⟩ := stack.top.reachable ρ live
    rwa [← valuesAt_same starts, valuesAt_mapRounds fun _ => Affine.value_atRound, Affine.value_number] at this
  let top : Run m repeats := .of place (mapRounds (·.atRound count) start) fun ρ live => by
    have whole := Int.toNat_of_nonneg (Int.le_of_lt (counted ρ live))
    rw [valuesAt_mapRounds fun _ => Affine.value_atRound, ← whole]
    refine rounds_reachable (count := count) live (first ρ live) (fun all h => ?_) _ (Int.le_of_eq whole)
    simpa only [cycles, valuesAt_same joins] using after.top.reachable all h
  let fired := stack.fired.add after.fired.val fun ρ live =>
    after.fired.property _ ⟨0, ρ, rfl, live, Int.le_refl _, counted ρ live, first ρ live⟩
  return (⟨top, stack.waiting, fired⟩, rest)

/-- Takes items up to the first `End` that has no `Repeat` among them. The first number only shows
that the recursion ends: it is above the number of items. -/
def replay (context : Context m) (facts : Array (Replayed m)) :
    Nat → List Item → ∀ repeats, Stack m repeats → Check (Progress m repeats)
  | 0, _, _, stack | _, [], _, stack => pure ⟨stack, none⟩
  | fuel + 1, item :: items, repeats, stack => do
    match item with
    | .close => return ⟨stack, some items⟩
    | .step rule locals state => replay context facts fuel items repeats (← stack.step context rule #[] locals state)
    | .leap leap => replay context facts fuel items repeats (← stack.leap context leap)
    | .join rule premise locals state =>
      replay context facts fuel items repeats (← stack.join context rule premise locals state)
    | .nest origin =>
      replay context facts fuel items repeats ⟨← startFrom facts origin, stack.top :: stack.waiting, stack.fired⟩
    | .fork => replay context facts fuel items repeats { stack with waiting := stack.top :: stack.waiting }
    | .open count variables start =>
      let (stack, items) ← stack.repeat count variables start (replay context facts fuel items)
      replay context facts fuel items repeats stack

def checkFact (context : Context m) (facts : Array (Replayed m)) (fact : Fact) : Check (Replayed m) := do
  let start : Stack m .none := ⟨← startFrom facts fact.origin, [], [], by simp⟩
  let ⟨stack, rest⟩ ← replay context facts (fact.items.size + 1) fact.items.toList _ start
  demand rest.isNone "repeat.end"
  demand stack.waiting.isEmpty "fact.nested"
  return ⟨⟨stack.top.place, stack.top.store, stack.top.reachable [] rfl⟩, stack.fired.val.reverse,
    fun _ member => stack.fired.property [] rfl _ (List.mem_reverse.mp member)⟩

end Flatcert
