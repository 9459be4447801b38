import Flatcert.Rules.Escapes

/-! # An inductive invariant holds on every run. See "Soundness" in `spec/invariant.md`. -/
namespace Flatcert
variable {m : Machine}

/-- Whenever the rule applies, the formula at its target holds after θ. -/
def Candidate.KeptBy (c : Candidate m) (u : Update) {index} (r : RuleAt m index) : Prop :=
  ∀ v, c.Enables r.rule v → ∀ k, (c.own.formula r.rule.target).holds ((u.θ r.changes).apply (v.set .index k))

/-- An invariant that has been checked. -/
structure Inductive (m : Machine) extends Candidate m where
  /-- By rule. -/
  update : Nat → Update
  atEntry : own.formula .entry = .top
  kept : ∀ index (r : RuleAt m index), toCandidate.KeptBy (update index) r

/-- `true` at every place, without ghosts. -/
def Inductive.trivial : Inductive m :=
  ⟨⟨#[], ⟨fun _ => .top, fun _ => .top⟩, #[]⟩, fun _ => .keep, rfl, fun _ _ _ _ _ => rfl⟩

def Inductive.θ (inv : Inductive m) {index} (r : RuleAt m index) : Substitution := (inv.update index).θ r.changes

theorem Inductive.after (inv : Inductive m) {index s locals t v} (r : RuleAt m index) (step : m.Step r.rule s locals t)
    (enables : inv.Enables r.rule v) (old : v .old = nth s.values) (new : v .new = nth t.values) :
    inv.own.Holds t ((inv.θ r).apply v .ghost) :=
  ((Update.shows _ step old new).everywhere_iff (inv.own.about _)).mp fun k => by
    rw [← Update.apply_indices, step.target]; exact inv.kept index r v enables k

/-- Each reachable state satisfies the invariant, for some values of the ghosts. -/
theorem Inductive.sound (inv : Inductive m) (context : Context m) {s} (h : m.Reachable s) :
    ∃ ghosts, inv.own.Holds s ghosts := by
  induction h with
  | entry => exact ⟨nth #[], fun _ => by simp [inv.atEntry]⟩
  | step member reachable step answered source calls =>
    have ⟨_, holds⟩ := source
    have ⟨_, found⟩ := Array.getElem?_of_mem member
    have tidy := context.tidy _ member
    have ⟨_, enables, _, old, new⟩ := Candidate.enables tidy step reachable holds answered calls
    exact ⟨_, inv.after ⟨_, found, tidy⟩ step enables old new⟩

/-- What is known of a step from a state that satisfies the invariant. -/
theorem Inductive.leads (inv : Inductive m) (context : Context m) {index s t ghosts} (r : RuleAt m index)
    (reachable : m.Reachable s) (holds : inv.own.Holds s ghosts) (leads : m.Leads index s t) :
    ∃ v next, s.place = r.rule.source ∧ t.place = r.rule.target ∧ inv.Enables r.rule v ∧ inv.own.Holds t next ∧
      Shows m inv.ghosts.size v s ghosts ∧ Shows m inv.ghosts.size ((inv.θ r).apply v) t next :=
  have ⟨_, step, calls⟩ := r.of_leads leads
  have ⟨v, enables, shows, old, new⟩ := Candidate.enables r.tidy step reachable holds calls
    fun call member => inv.sound context (calls call member)
  ⟨v, _, step.source, step.target, enables, inv.after r step enables old new, shows, Update.shows _ step old new⟩

end Flatcert
