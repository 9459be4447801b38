import Std.Data.HashMap.Basic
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

def values (terms : List Term) (v : Valuation) : List Int := terms.map (·.value v)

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

abbrev RankTerms (count : Nat) := {terms : List Term // ∀ t ∈ terms, AboutState count t.Mentions}

abbrev Ranks (count : Nat) := Std.HashMap Place (RankTerms count)

def Ranks.value {count} (ranks : Ranks count) (s : State) (ghosts : Nat → Value) : List Int :=
  ranks[s.place]?.elim [] fun terms => values terms.val (stateValuation s.values ghosts)

theorem Ranks.value_eq {count} {ranks : Ranks count} {s : State} {ghosts v terms}
    (found : ranks[s.place]? = some terms) (shows : Shows count v s.values ghosts) :
    ranks.value s ghosts = values terms.val v := by
  simp only [Ranks.value, found, Option.elim]
  exact List.map_congr_left fun t member =>
    (t.value_congr (shows.agree (terms.property t member))).symm

def readRanks (context : Context m) (ghosts : Array Kind) (stored : Array Rank) :
    Check (Ranks ghosts.size) :=
  stored.foldlM (init := {}) fun ranks rank => do
    demand (stored[0]?.all (·.terms.size = rank.terms.size)) "rank.length"
    let declared ← m.location rank.location
    let terms := (← rank.terms.mapM context.table.term).toList
    let ⟨about⟩ ← checkAboutState declared ghosts (terms.map .int) "rank.scope"
    demand (!ranks.contains (.location rank.location)) "rank.distinct"
    return ranks.insert (.location rank.location)
      ⟨terms, fun t member => about (.int t) (List.mem_map_of_mem member)⟩

/-- Each step by the rule keeps the invariant and lowers the rank. -/
def Lowers (inv : Inductive m) (ranks : Ranks inv.ghosts.size) (index : Nat) : Prop :=
  ∀ s t ghosts, inv.Holds s ghosts → m.Leads index s t →
    ∃ next, inv.Holds t next ∧ Below (ranks.value t next) (ranks.value s ghosts)

def checkLowers (context : Context m) (inv : Inductive m) (ranks : Ranks inv.ghosts.size)
    (listed : RuleProof) : Check (Proof (Lowers inv ranks listed.rule)) := do
  let ⟨rule, found⟩ ← lookUp m.rules listed.rule "claim.rule"
  match atSource : ranks[rule.source]?, atTarget : ranks[rule.target]? with
  | some before, some after =>
    let ⟨length⟩ ← require (after.val.length = before.val.length) "rank.length"
    let ⟨options, descends⟩ ← descentCases (inv.θ listed.rule).val .top before.val after.val length
    let ⟨descent, meaning⟩ ← mkOr options
    let ⟨follows⟩ ← inv.implies context rule descent listed.step "rank.step"
    return ⟨fun s t ghosts holds leads => by
      have ⟨_, v, same, source, target, enables, shows, new, kept⟩ := inv.leads context holds leads
      cases found.symm.trans same
      have ⟨f, member, applies⟩ := (meaning v).mp (follows v enables)
      refine ⟨_, kept, ?_⟩
      rw [Ranks.value_eq (source ▸ atSource) shows, Ranks.value_eq (target ▸ atTarget) (Update.shows _ new)]
      exact (descends v f member applies).2⟩
  | _, _ => reject "rank.ends"

def checkTerminates (context : Context m) (inv : Inductive m) (stored : Array Rank)
    (rules : Array RuleProof) :
    Check (Proof ((Claim.terminates (rules.toList.map (·.rule))).Holds m)) := do
  let ranks ← readRanks context inv.ghosts stored
  let ⟨lowers⟩ ← checkEach rules (checkLowers context inv ranks)
  return ⟨fun s reachable ⟨run, start, steps⟩ => by
    have never (rank) (accessible : Acc Below rank) :
        ∀ n ghosts, inv.Holds (run n) ghosts → ranks.value (run n) ghosts ≠ rank := by
      induction accessible with | intro rank _ lower =>
      rintro n ghosts holds rfl
      obtain ⟨_, member, leads⟩ := steps n
      obtain ⟨listed, isListed, rfl⟩ := List.mem_map.mp member
      have ⟨next, kept, below⟩ := lowers listed (by simpa using isListed) _ _ _ holds leads
      exact lower _ below (n + 1) next kept rfl
    have ⟨ghosts, holds⟩ := inv.sound context reachable
    exact never _ (Below.accessible _ _ rfl) 0 ghosts (start ▸ holds) rfl⟩

end Flatcert
