import Flatcert.Rules.Context

/-! # Formulas about a state and some ghosts, and the θ that takes them over a step. See `spec/invariant.md`. -/
namespace Flatcert
variable {m : Machine}

/-- A value for each ghost. -/
abbrev Ghosts := Nat → Value

/-- Gives the variables of a state in the role Old, and the ghosts. -/
def stateValuation (values : Array Value) (ghosts : Ghosts) : Valuation
  | .old => nth values
  | .ghost => ghosts
  | _ => nth #[]

/-- Besides universal indices, the span has only the place's variables as Old, and the first `count` ghosts. -/
def About (m : Machine) (place : Place) (count : Nat) (s : Span) : Prop :=
  s.olds ≤ (m.variables place).size ∧ s.ghosts ≤ count ∧ s.new = false ∧ s.local = false ∧ s.bound = false

instance {place count s} : Decidable (About m place count s) := by unfold About; infer_instance

theorem About.top {place count} : About m place count Formula.top.span := ⟨Nat.zero_le _, Nat.zero_le _, rfl, rfl, rfl⟩

/-- The valuation has the state's values as Old, and these first `count` ghosts. -/
structure Shows (m : Machine) (count : Nat) (v : Valuation) (s : State) (ghosts : Ghosts) : Prop where
  old : ∀ i < (m.variables s.place).size, v .old i = nth s.values i
  ghost : ∀ i < count, v .ghost i = ghosts i

theorem Shows.agree_set {count v s ghosts span k} (shows : Shows m count v s ghosts)
    (about : About m s.place count span) :
    span.Agree (v.set .index k) ((stateValuation s.values ghosts).set .index k) := by
  obtain ⟨olds, ghosts, _, _, _⟩ := about
  intro r i has
  cases r
  case old => exact shows.old i (Nat.lt_of_lt_of_le has.2 olds)
  case ghost => exact shows.ghost i (Nat.lt_of_lt_of_le has ghosts)
  case index => rfl
  all_goals simp_all [Span.Has]

theorem Span.agree_indices {s : Span} {v : Valuation} {k} (plain : s.index = false) : s.Agree (v.set .index k) v :=
  agree_set fun _ => by simp [Span.Has, plain]

theorem Shows.agree {count v s ghosts span} (shows : Shows m count v s ghosts) (about : About m s.place count span)
    (plain : span.index = false) : span.Agree v (stateValuation s.values ghosts) := fun r i has => by
  rw [← Span.agree_indices (v := v) (k := ghosts) plain r i has, shows.agree_set about r i has,
    Span.agree_indices plain r i has]

/-- Requires that the expressions mention only a location's variables and the ghosts. -/
def checkAboutState (m : Machine) (place : Place) (ghosts : Array Kind) (es : List Expression) (requirement : String) :
    Check (Proof (∀ e ∈ es, About m place ghosts.size e.span ∧ e.span.index = false)) := do
  let allows r i k := r = Role.old && (m.variables place)[i]? = some k || r = Role.ghost && ghosts[i]? = some k
  Scope.check { requirement, allows } es
  require (∀ e ∈ es, About m place ghosts.size e.span ∧ e.span.index = false) requirement

/-- Allows any variable but a ghost that is not in one of the first copies. -/
def ghostScope (ghosts : Array Kind) (copies : Nat) : Scope where
  requirement := "invariant.ghost"
  allows r i k := r != .ghost || i < ghosts.size * copies && ghosts[i % ghosts.size]? = some k
  skips s := s.ghosts = 0

/-- The formula holds for all values of the universal indices. -/
def Everywhere (f : Formula) (v : Valuation) : Prop := ∀ k, f.holds (v.set .index k)

theorem Everywhere.holds {f v} (h : Everywhere f v) : f.holds v := by
  have same : v.set .index (v .index) = v := by funext r; cases r <;> rfl
  exact same ▸ h (v .index)

theorem Shows.everywhere_iff {count v s ghosts} {f : Formula} (shows : Shows m count v s ghosts)
    (about : About m s.place count f.span) : Everywhere f v ↔ Everywhere f (stateValuation s.values ghosts) :=
  forall_congr' fun _ => by rw [f.holds_congr (shows.agree_set about)]

/-- An assignment to ghosts. No value depends on a universal index. -/
structure Update where
  value : Nat → Option {e : Closed // e.val.span.index = false}
  /-- The ghosts below it keep their values, which keeps a chain of loops linear. -/
  lowest : Option Nat

namespace Update

def keep : Update := ⟨fun _ => none, none⟩

def image (u : Update) (changes : Indices) : Role → Nat → Image
  | .old, i => if changes.contains i then .var .new i else .same
  | .ghost, i => if u.lowest.any (· ≤ i) then (u.value i).elim .same (.of ·.val) else .same
  | _, _ => .same

/-- Primes the variables that a rule lists, and gives the ghosts their values. -/
def θ (u : Update) (changes : Indices) : Substitution where
  image := u.image changes
  touches s := u.lowest.any (· < s.ghosts) || 0 < s.olds && changes.meets s.firstOld s.olds
  keeps s untouched := by
    have ⟨ghosts, olds⟩ := Bool.or_eq_false_iff.mp untouched
    refine ⟨fun _ => rfl, fun r i has => ?_⟩
    cases r
    case old =>
      refine if_neg fun listed => ?_
      simp [Indices.meets_of_mem (Indices.contains_iff.mp listed) has] at olds
      exact absurd has.2 (by omega)
    case ghost =>
      have : i < s.ghosts := has
      exact if_neg (by cases h : u.lowest <;> simp [h] at ghosts ⊢; omega)
    all_goals rfl

theorem apply_indices (u : Update) {changes} {v : Valuation} {k} :
    (u.θ changes).apply (v.set .index k) = ((u.θ changes).apply v).set .index k := by
  funext r i
  cases r
  case old =>
    show (u.image changes .old i).value _ .old i = (u.image changes .old i).value v .old i
    simp only [image]; split <;> rfl
  case ghost =>
    show (u.image changes .ghost i).value _ .ghost i = (u.image changes .ghost i).value v .ghost i
    simp only [image]; split
    · cases u.value i with
      | none => rfl
      | some e => exact e.val.val.value_congr (Span.agree_indices e.property)
    · rfl
  all_goals rfl

/-- After θ, the valuation of a step shows its target. -/
theorem shows (u : Update) {index count s locals t} {r : RuleAt m index} {v : Valuation}
    (step : m.Step r.rule s locals t)
    (old : v .old = nth s.values) (new : v .new = nth t.values) :
    Shows m count ((u.θ r.changes).apply v) t ((u.θ r.changes).apply v .ghost) := by
  refine ⟨fun i below => ?_, fun _ _ => rfl⟩
  show (u.image r.changes .old i).value v .old i = _
  simp only [image]; split
  next => exact congrFun new i
  next kept =>
    rw [step.kept i (by rw [step.size, ← step.target]; exact below)
      (mt (Indices.contains_iff (s := r.changes)).mpr kept)]
    exact congrFun old i

end Update

def Table.assignments (table : Table) (stored : Stored.Assignments) : Check (Array (Nat × Closed)) :=
  stored.mapM fun (ghost, value) => return (ghost, ← table.closed value)

/-- The ghosts in the values are left to one walk with `ghostScope`. -/
def checkAssignments (m : Machine) (rule : Rule) (ghosts : Array Kind) (assignments : Array (Nat × Closed)) :
    Check Update := do
  if assignments.isEmpty then return .keep
  let mut values : Std.HashMap Nat {e : Closed // e.val.span.index = false} := {}
  for (ghost, value) in assignments do
    demand (ghosts[ghost]? = some value.val.kind) "assignment.ghost"
    demand (!values.contains ghost) "assignment.distinct"
    values := values.insert ghost ⟨value, (← require (value.val.span.index = false) "assignment.scope").proof⟩
  let allows r i k := r = Role.ghost || m.owns rule r i k
  Scope.check { requirement := "assignment.scope", allows, skips := Span.hasOnlyGhosts }
    (assignments.toList.map (·.2.val))
  return ⟨(values[·]?), (assignments.toList.map (·.1)).min?⟩

end Flatcert
