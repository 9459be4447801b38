import Std.Data.HashMap.Basic
import Std.Data.HashSet.Basic
import Flatcert.Statement

/-!
# Searches in the graph of a machine's places

The results are hints. `Audit/Termination.lean` confirms all that the proof needs of them.
-/
namespace Flatcert

/-- By place, its neighbours in order. -/
abbrev Edges := Std.HashMap Place (Array Place)

def Edges.of (pairs : List (Place × Place)) : Edges :=
  pairs.foldl (init := {}) fun edges (a, b) => edges.alter a fun known => (known.getD #[]).push b

/-- The source and the target of each of these rules. -/
def Machine.arrows (m : Machine) (rules : List Nat) : List (Place × Place) :=
  rules.filterMap (m.rules[·]?.map fun rule => (rule.source, rule.target))

/-- By place, its position in a breadth-first search from the roots. -/
def Edges.search (edges : Edges) (roots : Array Place) : Std.HashMap Place Nat := Id.run do
  let mut (queue, next) := (roots, 0)
  let mut met := {}
  while h : next < queue.size do
    let place := queue[next]
    unless met.contains place do
      met := met.insert place next
      queue := queue ++ edges.getD place #[]
    next := next + 1
  return met

/-- The places to which rules lead from the entry, whatever their formulas and calls. -/
def Machine.met (m : Machine) : Std.HashMap Place Nat := (Edges.of (m.arrows (.range m.rules.size))).search #[.entry]

structure Tarjan where
  /-- By place, when the search met it. -/
  arrival : Std.HashMap Place Nat := {}
  component : Std.HashMap Place Nat := {}
  pending : List Place := []
  components : Nat := 0

/-- Returns the earliest arrival among the pending places to which this one leads. -/
partial def Tarjan.visit (edges : Edges) (place : Place) : StateM Tarjan Nat := do
  let own := (← get).arrival.size
  if (← get).component.contains place then return own
  if let some earlier := (← get).arrival[place]? then return earlier
  modify fun t => { t with arrival := t.arrival.insert place own, pending := place :: t.pending }
  let earliest ← (edges.getD place #[]).foldlM (fun earliest next => min earliest <$> visit edges next) own
  if earliest = own then
    modify fun ⟨arrival, component, pending, components⟩ =>
      let (later, rest) := pending.span (· != place)
      ⟨arrival, (place :: later).foldl (·.insert · (components + 1)) component, rest.tail, components + 1⟩
  return earliest

/-- Tarjan's algorithm: by place, its strongly connected component, from 1 on. No edge leads to a higher one. -/
def Edges.components (edges : Edges) (roots : List Place) : Std.HashMap Place Nat :=
  (roots.forM (m := StateM Tarjan) (discard <| Tarjan.visit edges ·) {}).2.component

/-- Of these rules, those within each component that has any. -/
def Machine.within (m : Machine) (component : Std.HashMap Place Nat) (rules : List Nat) : Std.HashMap Nat (List Nat) :=
  rules.foldl (init := {}) fun groups index => Id.run do
    let some rule := m.rules[index]? | return groups
    let some own := component[rule.source]? | return groups
    return if component[rule.target]? = some own then groups.alter own fun known => index :: known.getD [] else groups

/-- The loop nesting forest among these rules: each loop's head and rules. -/
partial def Machine.loops (m : Machine) (met : Std.HashMap Place Nat) (rules : List Nat) : List (Place × List Nat) :=
  let arrows := m.arrows rules
  (m.within ((Edges.of arrows).components (arrows.map (·.1))) rules).values.flatMap fun rules =>
    let targets := (m.arrows rules).map (·.2)
    let head := targets.foldl (fun a b => if met.getD b 0 < met.getD a 0 then b else a) (targets.headD .entry)
    (head, rules) :: m.loops met (rules.filter (m.rules[·]?.any (·.target != head)))

end Flatcert
