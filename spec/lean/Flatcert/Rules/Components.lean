import Flatcert.Statement

/-!
# Tarjan's algorithm for the strongly connected components of a machine's places

The result is a hint. `Rules/Verdict.lean` confirms all that it needs of it.
-/
namespace Flatcert

def Place.number : Place → Nat
  | .entry => 0
  | .error => 1
  | .location index => index + 2

structure Tarjan where
  /-- By place, when the search met it, counting from 1. -/
  arrival : Array Nat
  component : Array Nat
  pending : List Nat := []
  arrivals : Nat := 0
  components : Nat := 0

/-- Returns the earliest arrival among the pending places to which this one leads. -/
partial def Tarjan.visit (successors : Array (List Nat)) (place : Nat) : StateM Tarjan Nat := do
  let own := (← get).arrivals + 1
  modify fun t =>
    { t with arrival := t.arrival.setIfInBounds place own, pending := place :: t.pending, arrivals := own }
  let mut earliest := own
  for next in successors.getD place [] do
    let arrival := (← get).arrival.getD next own
    if arrival = 0 then earliest := min earliest (← visit successors next)
    else if (← get).component.getD next 0 = 0 then earliest := min earliest arrival
  if earliest = own then
    modify fun ⟨arrival, component, pending, arrivals, components⟩ =>
      let (later, rest) := pending.span (· != place)
      let component := (place :: later).foldl (·.setIfInBounds · (components + 1)) component
      ⟨arrival, component, rest.tail, arrivals, components + 1⟩
  return earliest

/-- By the number of a place, its component, or 0 if no path leads to it from the entry.
No rule leads to a higher component. -/
def Machine.components (m : Machine) : Array Nat :=
  let size := m.locations.size + 2
  let successors := m.rules.foldl (init := Array.replicate size []) fun successors rule =>
    successors.modify rule.source.number (rule.target.number :: ·)
  let start : Tarjan := { arrival := .replicate size 0, component := .replicate size 0 }
  (Tarjan.visit successors Place.entry.number start).2.component

end Flatcert
