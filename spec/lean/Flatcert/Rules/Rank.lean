import Flatcert.Rules.Inductive

/-! # Lexicographic ranking functions. See `spec/rank.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- D: some term falls from a value of at least 0, and none before it grows. -/
inductive Below : List Int → List Int → Prop
  | falls {a b as bs} : 0 ≤ a → b < a → bs.length = as.length → Below (b :: bs) (a :: as)
  | stays {a b as bs} : b ≤ a → Below bs as → Below (b :: bs) (a :: as)

theorem Below.length_eq {bs as} (h : Below bs as) : bs.length = as.length := by
  induction h <;> simp [*]

theorem Below.accessible_cons {n} (shorter : ∀ as : List Int, as.length = n → Acc Below as)
    (bound : Nat) : ∀ as, as.length = n → ∀ a : Int, a < bound → Acc Below (a :: as) := by
  induction bound using Nat.strongRecOn with | ind bound smaller =>
  intro as length
  induction shorter as length with | intro as _ inner =>
  refine fun a below => ⟨_, fun _ h => ?_⟩
  cases h with
  | falls _ _ same => exact smaller (bound - 1) (by omega) _ (same.trans length) _ (by omega)
  | stays _ h => exact inner _ h (h.length_eq.trans length) _ (by omega)

/-- No sequence descends for ever. -/
theorem Below.accessible : ∀ n, ∀ as : List Int, as.length = n → Acc Below as
  | _, [], _ => ⟨_, nofun⟩
  | n + 1, a :: as, length =>
    accessible_cons (accessible n) (a.natAbs + 1) as (by simpa using length) a (by omega)

noncomputable def values (terms : List Term) (v : Valuation) : List Int := terms.map (·.value v)

/-- The cases of D. `noneGrew` is the N of the first of these terms. -/
def descentCases (θ : Substitution) (noneGrew : Formula) : (before after : List Term) →
    after.length = before.length → Check {fs : List Formula // ∀ v, ∀ f ∈ fs, f.holds v →
      noneGrew.holds v ∧ Below (values after (θ.apply v)) (values before v)}
  | [], _, _ => pure ⟨[], by simp⟩
  | r :: before, r' :: after, length => do
    have length : after.length = before.length := by simpa using length
    let ⟨next, hn⟩ ← θ.onTerm r'
    let growth := Linear.difference next r
    let ⟨bounded, hb⟩ ← mkAtom (.difference (.number 0) r)
    let ⟨falls, hf⟩ ← mkAtom (growth.add 1 (.number 1))
    let ⟨stays, hs⟩ ← mkAtom growth
    let ⟨first, hc⟩ ← mkAnd [noneGrew, bounded, falls]
    let ⟨stillNone, hg⟩ ← mkAnd [noneGrew, stays]
    let ⟨rest, hr⟩ ← descentCases θ stillNone before after length
    return ⟨first :: rest, fun v => List.forall_mem_cons.mpr ⟨
      fun holds => by
        simp [hc, hb, hf, hn, growth] at holds
        exact ⟨holds.1, .falls (by simp; omega) (by simp; omega) (by simpa using length)⟩,
      fun f member holds => by
        have ⟨holds, below⟩ := hr v f member holds
        simp [hg, hs, hn, growth] at holds
        exact ⟨holds.1, .stays (by simp; omega) below⟩⟩⟩

/-- By place, its terms. -/
abbrev Ranks (m : Machine) (count : Nat) := Memo fun place : Place =>
  {terms : List Term // ∀ t ∈ terms, About m place count t.span ∧ t.span.index = false}

noncomputable def Ranks.value {count} (ranks : Ranks m count) (s : State) (ghosts : Ghosts) : List Int :=
  (ranks.get? s.place).elim [] fun terms => values terms.val (stateValuation s.values ghosts)

theorem Ranks.value_eq {count} {ranks : Ranks m count} {s : State} {ghosts v terms}
    (found : ranks.get? s.place = some terms) (shows : Shows m count v s ghosts) :
    ranks.value s ghosts = values terms.val v := by
  simp only [Ranks.value, found, Option.elim]
  exact List.map_congr_left fun t member =>
    have ⟨about, plain⟩ := terms.property t member
    (t.value_congr (shows.agree about plain)).symm

def readRanks (context : Context m) (ghosts : Array Kind) (stored : Array Rank) : Check (Ranks m ghosts.size) :=
  stored.foldlM (init := {}) fun ranks rank => do
    demand (stored[0]?.all (·.terms.size = rank.terms.size)) "rank.length"
    let _ ← m.location rank.location
    let terms := (← rank.terms.mapM context.table.term).toList
    let ⟨about⟩ ← checkAboutState m (.location rank.location) ghosts (terms.map .int) "rank.scope"
    demand (!ranks.contains (.location rank.location)) "rank.distinct"
    return ranks.insert (.location rank.location) ⟨terms, fun t member => about (.int t) (List.mem_map_of_mem member)⟩

/-- The D of a rule. -/
def Ranks.descent {count} (ranks : Ranks m count) (rule : Rule) (θ : Substitution) :
    Check {descent : Formula // ∀ v s t ghosts next, s.place = rule.source → t.place = rule.target →
      Shows m count v s ghosts → Shows m count (θ.apply v) t next → descent.holds v →
      Below (ranks.value t next) (ranks.value s ghosts)} :=
  match atSource : ranks.get? rule.source, atTarget : ranks.get? rule.target with
  | some before, some after => do
    let ⟨length⟩ ← require (after.val.length = before.val.length) "rank.length"
    let ⟨options, descends⟩ ← descentCases θ .top before.val after.val length
    let ⟨descent, meaning⟩ ← mkOr options
    return ⟨descent, by
      rintro v ⟨_, _⟩ ⟨_, _⟩ ghosts next rfl rfl old new holds
      have ⟨f, member, applies⟩ := (meaning v).mp holds
      rw [Ranks.value_eq atSource old, Ranks.value_eq atTarget new]
      exact (descends v f member applies).2⟩
  | _, _ => reject "rank.ends"

/-- Each step by the rule keeps the invariant and lowers the rank. -/
def Lowers (inv : Inductive m) (ranks : Ranks m inv.ghosts.size) (index : Nat) : Prop :=
  ∀ s t ghosts, m.Reachable s → inv.own.Holds s ghosts → m.Leads index s t →
    ∃ next, inv.own.Holds t next ∧ Below (ranks.value t next) (ranks.value s ghosts)

def checkLowers (context : Context m) (inv : Inductive m) (ranks : Ranks m inv.ghosts.size)
    (listed : RuleProof) : Check (Proof (Lowers inv ranks listed.rule)) := do
  let r ← context.rule listed.rule "claim.rule"
  let ⟨descent, descends⟩ ← ranks.descent r.rule (inv.θ r)
  let ⟨follows⟩ ← inv.implies context r.rule descent listed "rank.step"
  return ⟨fun _ _ _ reachable holds leads =>
    have ⟨v, next, source, target, enables, kept, old, new⟩ := inv.leads context r reachable holds leads
    ⟨next, kept, descends v _ _ _ _ source target old new (follows v enables).holds⟩⟩

def checkTerminates (context : Context m) (inv : Inductive m) (stored : Array Rank)
    (rules : Array RuleProof) :
    Check (Proof ((Claim.terminates (rules.toList.map (·.rule))).Holds m)) := do
  let ranks ← readRanks context inv.ghosts stored
  let ⟨lowers⟩ ← checkEach rules (checkLowers context inv ranks)
  return ⟨fun s reachable ⟨run, start, steps⟩ => by
    have never (rank) (accessible : Acc Below rank) :
        ∀ n ghosts, m.Reachable (run n) → inv.own.Holds (run n) ghosts → ranks.value (run n) ghosts ≠ rank := by
      induction accessible with | intro rank _ lower =>
      rintro n ghosts reachable holds rfl
      obtain ⟨_, member, leads⟩ := steps n
      obtain ⟨listed, isListed, rfl⟩ := List.mem_map.mp member
      have ⟨next, kept, below⟩ := lowers listed (by simpa using isListed) _ _ _ reachable holds leads
      exact lower _ below (n + 1) next (leads.reachable reachable) kept rfl
    subst start
    have ⟨ghosts, holds⟩ := inv.sound context reachable
    exact never _ (Below.accessible _ _ rfl) 0 ghosts reachable holds rfl⟩

end Flatcert
