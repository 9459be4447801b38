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
  store : Store
  reachable : ∀ ρ, repeats.Live ρ → m.Reachable ⟨place, valuesAt store.toArray ρ⟩

abbrev Run.values {repeats} (run : Run m repeats) : Array Varying := run.store.toArray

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

def Run.of (place : Place) (values : Array Varying)
    (reachable : ∀ ρ, repeats.Live ρ → m.Reachable ⟨place, valuesAt values ρ⟩) : Run m repeats :=
  ⟨place, .ofArray values, Store.toArray_ofArray ▸ reachable⟩

/-- A state that was reached outside all repeats is the same in all rounds. -/
def Reached.run (s : Reached m) : Check (Run m repeats) := do
  let ⟨ground⟩ ← require s.store.isGround "fact.index"
  return ⟨s.place, s.store, fun _ _ => Store.valuesAt_ground ground ▸ s.reachable⟩

def demandFits (values : Array Given) (kinds : Array Kind) (depth : Nat) (requirement : String) : Check Unit :=
  demand (values.map (·.kind? depth) = kinds.map some) requirement

/-- The arrays among a call's arguments start as those of the run that answers it. -/
def passArrays (calls : Array Call) (answers : Array (Run m repeats)) (locals : Environment.Pending) :
    Check Environment.Pending := do
  demand (calls.size = answers.size) "step.calls"
  (calls.zip answers).foldlM (init := locals) fun locals (call, answer) => do
    demand (answer.place = .location call.location) "call.location"
    return (call.arguments.zip answer.values).foldl (init := locals) fun locals (index, value) =>
      locals.modify index (· <|> value)

def checkCalls (calls : Array Call) (answers : Array (Run m repeats)) (locals : Array Varying) :
    Check (Proof (∀ ρ, repeats.Live ρ → ∀ call ∈ calls, m.Reachable (call.state (valuesAt locals ρ)))) := do
  let ⟨count⟩ ← require (calls.size = answers.size) "step.calls"
  let ⟨all⟩ ← checkBelow calls.size
    (p := fun j => ∀ (h : j < calls.size) ρ, repeats.Live ρ → m.Reachable (calls[j].state (valuesAt locals ρ)))
    fun j _ => do
      let ⟨place⟩ ← require (answers[j].place = .location calls[j].location) "call.location"
      let ⟨values⟩ ←
        require (sameValues answers[j].values (calls[j].arguments.map (nthVarying locals))) "call.arguments"
      return ⟨fun _ ρ live => by
        have := answers[j].reachable ρ live
        rw [place, valuesAt_same values, valuesAt, Array.map_map] at this
        simpa only [Function.comp_def, value_nthVarying, Call.state] using this⟩
  return ⟨fun ρ live _ member => by
    obtain ⟨j, below, rfl⟩ := Array.getElem_of_mem member
    exact all j below below ρ live⟩

/-- `listed` is by position among the variables that the rule lists. -/
@[inline] def stepEnvironment (counts : List Affine) (changes : Indices) (old : Store)
    (listed locals : Nat → Option Varying) : Environment where
  counts
  lookUp
    | .old, i => old.get? i
    | .new, i => (changes.find? i).bind listed
    | .local, i => locals i
    | _, _ => none

theorem RuleAt.fits {index counts old ρ} {listed locals : Array Varying} (r : RuleAt m index)
    (range : InRange counts ρ) :
    (stepEnvironment counts r.changes old (listed[·]?) (locals[·]?)).Fits ρ
      (stepValuation (valuesAt old.toArray ρ) (r.after (valuesAt old.toArray ρ) (valuesAt listed ρ)).values
        (valuesAt locals ρ)) := by
  refine ⟨range, fun role i x found => ?_⟩
  cases role
  case old => exact nth_valuesAt (Store.getElem?_toArray.trans found)
  case «local» => exact nth_valuesAt found
  case new =>
    have ⟨position, isListed, found⟩ := Option.bind_eq_some_iff.mp found
    have below := r.tidy.listed i (Array.mem_of_getElem? (Indices.found isListed))
    show nth _ i = _
    rw [r.nth_after, if_pos below, isListed]; exact nth_valuesAt found
  all_goals cases found

/-- The values of the variables that the rule lists, with which it leads on from `old` in every live round. -/
def checkStep (context : Context m) {index} (r : RuleAt m index) (place : Place) (old : Store)
    (answers : Array (Run m repeats)) (givenLocals givenState : Array Given) :
    Check {listed : Array Varying // ∀ ρ, repeats.Live ρ →
      m.Leads index ⟨place, valuesAt old.toArray ρ⟩ (r.after (valuesAt old.toArray ρ) (valuesAt listed ρ))} := do
  let ⟨here⟩ ← require (place = r.rule.source) "run.source"
  let kinds := r.listedKinds
  demandFits givenLocals r.rule.locals repeats.counts.length "step.locals"
  demandFits givenState kinds repeats.counts.length "step.state"
  let environment := stepEnvironment repeats.counts r.changes old
  let scalars := givenState.map Given.varying?
  let passed ← passArrays r.rule.calls answers (givenLocals.map Given.varying?)
  let locals ← Environment.computeArrays context givenLocals passed fun locals =>
    environment (scalars[·]?.join) (locals[·]?.join)
  let listed ← Environment.computeArrays context givenState scalars fun listed =>
    environment (listed[·]?.join) (locals[·]?)
  let ⟨fit⟩ ← require (locals.map Varying.kind = r.rule.locals ∧ listed.map Varying.kind = kinds) "step.state"
  let ⟨calls⟩ ← checkCalls r.rule.calls answers locals
  match ((environment (listed[·]?) (locals[·]?)).formula r.rule.formula).result context.tables with
  | none => reject "step.unknown"
  | some ⟨false, _⟩ => reject "step.false"
  | some ⟨true, holds⟩ => return ⟨listed, fun ρ live => ⟨r.rule, valuesAt locals ρ, r.found,
      r.step (s := ⟨place, _⟩) here (kinds_valuesAt.trans fit.1) (kinds_valuesAt.trans fit.2)
        (holds ρ _ (r.fits (repeats.inRange ρ live))),
      calls ρ live⟩⟩

/-- A step from the run on top. `answers` has a run for each call. The stack is taken apart so that
the state can change in place. -/
def Stack.step (context : Context m) (index : Nat) (answers : Array (Run m repeats)) (locals state : Array Given) :
    Stack m repeats → Check (Stack m repeats)
  | ⟨⟨place, old, reachable⟩, waiting, fired⟩ => do
    let r ← context.rule index "run.rule"
    let ⟨listed, leads⟩ ← checkStep context r place old answers locals state
    return {
      top := ⟨r.rule.target, old.update r.changes listed (m.variables r.rule.target).size, fun ρ live => by
        rw [Store.toArray_update, valuesAt, Indices.map_update, Varying.value_zero]
        exact (leads ρ live).reachable (reachable ρ live)⟩
      waiting
      fired := fired.add [index] fun ρ live => List.forall_mem_singleton.mpr ⟨_, _, reachable ρ live, leads ρ live⟩ }

/-- Every run carries its own proof, so the order of the premises needs none. -/
def Stack.join (context : Context m) (stack : Stack m repeats) (index premise : Nat) (locals state : Array Given) :
    Check (Stack m repeats) := do
  let calls := (← lookUp m.rules index "run.rule").val.calls.size
  let runs := stack.top :: stack.waiting
  let continued :: waiting := runs.drop calls | reject "join.nested"
  demand (premise ≤ calls) "join.premise"
  let source :: answers := (runs.take calls).reverse.insertIdx premise continued | reject "join.premise"
  Stack.step context index answers.toArray locals state ⟨source, waiting, stack.fired⟩

def Stack.leap (context : Context m) (stack : Stack m repeats) (leap : Leap) : Check (Stack m repeats) := do
  let ⟨outside⟩ ← require (repeats.counts = []) "leap.nested"
  let ⟨(rules, values), carries⟩ ← checkLeap context stack.top.place stack.top.values leap
  have empty ρ (live : repeats.Live ρ) : ρ = [] := by
    have range := repeats.inRange ρ live
    rw [outside] at range
    cases range; rfl
  have after ρ (live : repeats.Live ρ) := carries (empty ρ live ▸ stack.top.reachable ρ live)
  return ⟨.of stack.top.place values fun ρ live => empty ρ live ▸ (after ρ live).1, stack.waiting,
    stack.fired.add rules (after · · |>.2)⟩

end Flatcert
