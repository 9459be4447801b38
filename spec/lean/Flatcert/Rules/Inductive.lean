import Flatcert.Rules.Context

/-! # Formulas at the locations, and what a step does to them. See `spec/invariant.md`. -/
namespace Flatcert

/-- A formula for each place and a θ for each rule. That they are inductive is not yet known. -/
structure Candidate where
  ghosts : Array Kind
  formula : Place → Formula
  about : ∀ place, AboutState ghosts.size (formula place).Mentions
  /-- `none` for a rule that assigns nothing. -/
  update : Nat → Option Update

namespace Candidate

def θ (c : Candidate) (rule : Nat) : Update := (c.update rule).getD priming

def Holds (c : Candidate) (s : State) (ghosts : Nat → Value) : Prop :=
  (c.formula s.place).holds (stateValuation s.values ghosts)

theorem holds_iff {c : Candidate} {v s ghosts} (shows : Shows c.ghosts.size v s.values ghosts) :
    (c.formula s.place).holds v ↔ c.Holds s ghosts := by
  rw [Formula.holds_congr _ (shows.agree (c.about _))]; rfl

/-- Puts the call's arguments for the callee's variables, and copy `1 + j` for each ghost. -/
def calling (c : Candidate) (call : Call) (j : Nat) : Substitution where
  image
    | .old, i => call.arguments[i]?.elim .unused (.var .local)
    | .ghost, i => .var .ghost ((j + 1) * c.ghosts.size + i)
    | _, _ => .unused

/-- The valuation satisfies the rule and the formulas of all its premises. -/
structure Enables (c : Candidate) (rule : Rule) (v : Valuation) : Prop where
  source : (c.formula rule.source).holds v
  holds : rule.formula.holds v
  calls : ∀ p ∈ rule.calls.toList.zipIdx,
    (c.formula (.location p.1.location)).holds ((c.calling p.1 p.2).apply v)

def callDisjuncts (c : Candidate) : (calls : List (Call × Nat)) → Check {fs : List Formula // ∀ v,
    (∀ p ∈ calls, (c.formula (.location p.1.location)).holds ((c.calling p.1 p.2).apply v)) →
    ∀ f ∈ fs, ¬f.holds v}
  | [] => pure ⟨[], by simp⟩
  | (call, j) :: calls => do
    let ⟨f, hf⟩ ← (c.calling call j).onFormula (c.formula (.location call.location))
    let ⟨rest, hr⟩ ← c.callDisjuncts calls
    return ⟨f.negate :: rest, fun v all =>
      have ⟨first, others⟩ := List.forall_mem_cons.mp all
      List.forall_mem_cons.mpr ⟨by simp [(hf v).mpr first], hr v others⟩⟩

/-- Requires that the step proves {goal, ¬Inv(source), ¬rule, ¬Inv(call)…}. -/
def implies {m} (c : Candidate) (context : Context m) (rule : Rule) (goal : Formula) (step : Nat)
    (requirement : String) : Check (Proof (∀ v, c.Enables rule v → goal.holds v)) := do
  let ⟨calls, h⟩ ← c.callDisjuncts rule.calls.toList.zipIdx
  let disjuncts := goal :: (c.formula rule.source).negate :: rule.formula.negate :: calls
  let ⟨valid⟩ ← context.proves step disjuncts requirement
  return ⟨fun v enables => by
    have oneHolds := valid v
    have := h v enables.calls
    simp [disjuncts, enables.source, enables.holds] at oneHolds
    grind⟩

/-- A step from premises that satisfy their formulas is one valuation. Each call has its own copy
of the ghosts, for which it takes the values that it needs. -/
theorem enables {m : Machine} {c : Candidate} (context : Context m) {rule s locals t ghosts}
    (member : rule ∈ m.rules) (step : m.Step rule s locals t) (holds : c.Holds s ghosts)
    (calls : ∀ call ∈ rule.calls, ∃ g, c.Holds (call.state locals) g) :
    ∃ v, c.Enables rule v ∧ Shows c.ghosts.size v s.values ghosts ∧ v .new = nth t.values := by
  have each (j : Nat) : ∃ g, ∀ call, rule.calls[j]? = some call → c.Holds (call.state locals) g := by
    cases found : rule.calls[j]? with
    | none => exact ⟨ghosts, nofun⟩
    | some call => simpa using calls call (Array.mem_of_getElem? found)
  have ⟨copies, copiesHold⟩ := Classical.axiomOfChoice each
  let count := c.ghosts.size
  let v : Valuation := fun
    | .ghost => fun i => if i < count then ghosts i else copies (i / count - 1) (i % count)
    | r => stepValuation s.values t.values locals r
  have shows : Shows count v s.values ghosts := ⟨rfl, fun _ below => if_pos below⟩
  refine ⟨v, ⟨step.source ▸ (holds_iff shows).mpr holds, ?_, fun ⟨call, j⟩ listed => ?_⟩, shows, rfl⟩
  · rw [← step.holds]
    refine Formula.holds_congr _ fun r i k mentions => ?_
    cases r
    case ghost => exact absurd mentions (context.ghostless rule member i k)
    all_goals rfl
  · have found : rule.calls[j]? = some call := by simpa using List.mem_zipIdx_iff_getElem?.mp listed
    refine (holds_iff (s := call.state locals) ⟨funext fun i => ?_, fun i below => ?_⟩).mpr
      (copiesHold j call found)
    · show (call.arguments[i]?.elim Image.unused (.var .local)).value v = _
      simp only [nth, Call.state, Array.getD_eq_getD_getElem?, Array.getElem?_map]
      cases call.arguments[i]? <;> rfl
    · have below : i < count := below
      have high : ¬(j + 1) * count + i < count := by rw [Nat.add_mul]; omega
      have copy : ((j + 1) * count + i) / count = j + 1 := by
        rw [Nat.add_comm, Nat.add_mul_div_right _ _ (by omega), Nat.div_eq_of_lt below, Nat.zero_add]
      show (if (j + 1) * count + i < count then _ else _) = _
      rw [if_neg high]
      show copies (((j + 1) * count + i) / count - 1) (((j + 1) * count + i) % count) = _
      rw [copy, Nat.mul_add_mod_self_right, Nat.mod_eq_of_lt below]; rfl

end Candidate

theorem Update.shows {count v values} (θ : Update) (new : v Role.new = nth values) :
    Shows count (θ.val.apply v) values (θ.val.apply v .ghost) :=
  ⟨(θ.property v).trans new, fun _ _ => rfl⟩

/-- An invariant that has been checked. -/
structure Inductive (m : Machine) extends Candidate where
  atEntry : formula .entry = .top
  kept : ∀ index rule, m.rules[index]? = some rule → ∀ v, toCandidate.Enables rule v →
    (formula rule.target).holds ((toCandidate.θ index).val.apply v)

/-- `true` at every place, without ghosts. -/
def Inductive.trivial {m} : Inductive m :=
  ⟨⟨#[], fun _ => .top, fun _ _ _ _ => nofun, fun _ => none⟩, rfl, fun _ _ _ _ _ => rfl⟩

theorem Inductive.after {m} (inv : Inductive m) {index rule s locals t v}
    (found : m.rules[index]? = some rule) (step : m.Step rule s locals t)
    (enables : inv.Enables rule v) (new : v .new = nth t.values) :
    inv.Holds t ((inv.θ index).val.apply v .ghost) :=
  (Candidate.holds_iff (Update.shows _ new)).mp (step.target ▸ inv.kept index rule found v enables)

/-- Each reachable state satisfies the invariant, for some values of the ghosts. -/
theorem Inductive.sound {m} (inv : Inductive m) (context : Context m) {s} (h : m.Reachable s) :
    ∃ ghosts, inv.Holds s ghosts := by
  induction h with
  | entry => exact ⟨nth #[], by simp [Candidate.Holds, inv.atEntry]⟩
  | step member _ step _ source calls =>
    have ⟨_, holds⟩ := source
    have ⟨_, found⟩ := Array.getElem?_of_mem member
    have ⟨_, enables, _, new⟩ := Candidate.enables context member step holds calls
    exact ⟨_, inv.after found step enables new⟩

/-- What is known of a step from a state that satisfies the invariant. -/
theorem Inductive.leads {m} (inv : Inductive m) (context : Context m) {index s t ghosts}
    (holds : inv.Holds s ghosts) (leads : m.Leads index s t) :
    ∃ rule v, m.rules[index]? = some rule ∧ s.place = rule.source ∧ t.place = rule.target ∧
      inv.Enables rule v ∧ Shows inv.ghosts.size v s.values ghosts ∧ v .new = nth t.values ∧
      inv.Holds t ((inv.θ index).val.apply v .ghost) :=
  have ⟨rule, _, found, step, calls⟩ := leads
  have ⟨v, enables, shows, new⟩ := Candidate.enables context (Array.mem_of_getElem? found) step holds
    fun call member => inv.sound context (calls call member)
  ⟨rule, v, found, step.source, step.target, enables, shows, new, inv.after found step enables new⟩

end Flatcert
