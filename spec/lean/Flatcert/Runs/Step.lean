import Flatcert.Runs.Evaluation
import Flatcert.Runs.Leap

/-! # Runs inside repeats, and their steps. See `spec/run.md` and `spec/fact.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- The open repeats. A round is *live* if it, and each round around it, starts in a reachable state. -/
structure Repeats where
  counts : List Affine
  Live : List Int → Prop
  inRange : ∀ ρ, Live ρ → InRange counts ρ

def Repeats.none : Repeats := ⟨[], (· = []), fun _ same => same ▸ .nil⟩

/-- Where a run is. The state is reachable in each live round. -/
structure Run (m : Machine) (repeats : Repeats) where
  place : Place
  values : Array Varying
  reachable : ∀ ρ, repeats.Live ρ → m.Reachable ⟨place, valuesAt values ρ⟩

/-- Rules that fire, if there is a live round. -/
abbrev Fired (m : Machine) (repeats : Repeats) :=
  {rules : List Nat // ∀ ρ, repeats.Live ρ → ∀ rule ∈ rules, m.Fires rule}

/-- The runs since the innermost open repeat. Those outside it cannot be touched. -/
structure Stack (m : Machine) (repeats : Repeats) where
  top : Run m repeats
  /-- The latest first. -/
  waiting : List (Run m repeats)
  fired : Fired m repeats

variable {repeats : Repeats}

def Fired.add (fired : Fired m repeats) (rules : List Nat)
    (fire : ∀ ρ, repeats.Live ρ → ∀ rule ∈ rules, m.Fires rule) : Fired m repeats :=
  ⟨rules ++ fired.val, fun ρ live => List.forall_mem_append.mpr ⟨fire ρ live, fired.property ρ live⟩⟩

def Run.at (s : State) (reachable : ∀ ρ, repeats.Live ρ → m.Reachable s) : Run m repeats :=
  ⟨s.place, s.values.map (.constant repeats.counts.length), fun ρ live => by
    rw [valuesAt_constant]; exact reachable ρ live⟩

def checkFits (values : Array Varying) (kinds : Array Kind) (depth : Nat) (requirement : String) :
    Check (Proof (∀ ρ, (valuesAt values ρ).map Value.kind = kinds)) := do
  let ⟨h⟩ ← require (values.map Varying.kind = kinds ∧ values.all (·.hasDepth depth)) requirement
  return ⟨fun _ => kinds_valuesAt.trans h.1⟩

def checkCalls (calls : Array Call) (answers : Array (Run m repeats)) (locals : Array Varying) :
    Check (Proof (∀ ρ, repeats.Live ρ → ∀ call ∈ calls, m.Reachable (call.state (valuesAt locals ρ)))) := do
  let ⟨count⟩ ← require (calls.size = answers.size) "step.calls"
  let ⟨all⟩ ← checkBelow calls.size
    (p := fun j => ∀ (h : j < calls.size) ρ, repeats.Live ρ → m.Reachable (calls[j].state (valuesAt locals ρ)))
    fun j _ => do
      let ⟨place⟩ ← require (answers[j].place = .location calls[j].location) "call.location"
      let ⟨values⟩ ← require (answers[j].values = calls[j].arguments.map (nthVarying locals)) "call.arguments"
      return ⟨fun _ ρ live => by
        have := answers[j].reachable ρ live
        rw [place, values, valuesAt, Array.map_map] at this
        simpa only [Function.comp_def, value_nthVarying, Call.state] using this⟩
  return ⟨fun ρ live _ member => by
    obtain ⟨j, below, rfl⟩ := Array.getElem_of_mem member
    exact all j below below ρ live⟩

/-- A step from the run on top. `answers` has a run for each call. -/
def Stack.step (stack : Stack m repeats) (index : Nat) (answers : Array (Run m repeats))
    (locals state : Array Varying) : Check (Stack m repeats) := do
  let ⟨rule, found⟩ ← lookUp m.rules index "run.rule"
  let ⟨here⟩ ← require (stack.top.place = rule.source) "run.source"
  let ⟨localsFit⟩ ← checkFits locals rule.locals repeats.counts.length "step.locals"
  let ⟨stateFits⟩ ← checkFits state (m.variables rule.target) repeats.counts.length "step.state"
  let ⟨calls⟩ ← checkCalls rule.calls answers locals
  let ⟨holds⟩ ← Evaluation.check ⟨repeats.counts, stack.top.values, state, locals⟩ rule.formula
  have leads ρ (live : repeats.Live ρ) :
      m.Leads index ⟨stack.top.place, valuesAt stack.top.values ρ⟩ ⟨rule.target, valuesAt state ρ⟩ :=
    ⟨rule, _, found, ⟨here, rfl, localsFit ρ, stateFits ρ, holds ρ (repeats.inRange ρ live)⟩, calls ρ live⟩
  return {
    top := ⟨rule.target, state, fun ρ live => (leads ρ live).reachable (stack.top.reachable ρ live)⟩
    waiting := stack.waiting
    fired := stack.fired.add [index] fun ρ live =>
      List.forall_mem_singleton.mpr ⟨_, _, stack.top.reachable ρ live, leads ρ live⟩ }

/-- Every run carries its own proof, so the order of the premises needs none. -/
def Stack.join (stack : Stack m repeats) (index premise : Nat) (locals state : Array Varying) :
    Check (Stack m repeats) := do
  let calls := (← lookUp m.rules index "run.rule").val.calls.size
  let runs := stack.top :: stack.waiting
  let continued :: waiting := runs.drop calls | reject "join.nested"
  demand (premise ≤ calls) "join.premise"
  let source :: answers := (runs.take calls).reverse.insertIdx premise continued | reject "join.premise"
  Stack.step ⟨source, waiting, stack.fired⟩ index answers.toArray locals state

def Stack.leap (context : Context m) (stack : Stack m repeats) (leap : Leap) : Check (Stack m repeats) := do
  let ⟨outside⟩ ← require (repeats.counts = []) "leap.nested"
  let ⟨(rules, t), carries⟩ ← checkLeap context ⟨stack.top.place, valuesAt stack.top.values []⟩ leap
  have after ρ (live : repeats.Live ρ) := carries <| by
    have range := repeats.inRange ρ live
    rw [outside] at range
    cases range; exact stack.top.reachable [] live
  return ⟨.at t (after · · |>.1), stack.waiting, stack.fired.add rules (after · · |>.2)⟩

end Flatcert
