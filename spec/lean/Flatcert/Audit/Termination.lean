import Flatcert.Audit.Components
import Flatcert.Audit.Established

/-! # From the loops that end to all runs. See "Loops" in `spec/audit.md`. -/
namespace Flatcert
variable {m : Machine}

def Ranked.empty : Ranked m := ⟨[], membership [], fun _ _ ⟨_, _, steps⟩ => by simpa using steps 0⟩

theorem Machine.Ends.mono {p q : Nat → Prop} (h : m.Ends p) (fewer : ∀ rule, q rule → p rule) : m.Ends q :=
  fun rules s all => h rules s fun rule member => fewer rule (all rule member)

/-- No step that counts raises the level, and those that keep it are by ranked rules. So every run ends:
the level falls only so often, and no run stays at one level for ever. -/
theorem ends_of_levels {counts : Nat → Prop} (level : State → Nat) (ranked : Nat → Ranked m)
    (ordered : ∀ index s t, counts index → m.Reachable s → m.Leads index s t →
      level t < level s ∨ level t = level s ∧ index ∈ (ranked (level s)).rules) : m.Ends counts := by
  intro rules s counted
  induction height : level s using Nat.strongRecOn generalizing s with | ind top lower =>
  rintro start ⟨run, rfl, steps⟩
  have reachable n : m.Reachable (run n) := by
    induction n with
    | zero => exact start
    | succ n ih =>
      have ⟨_, _, leads⟩ := steps n
      exact leads.reachable ih
  have high n : ¬level (run n) < top := fun falls =>
    lower _ falls _ rfl (reachable n) ⟨fun k => run (n + k), rfl, fun k => steps (n + k)⟩
  have stays n : level (run n) = top := by
    induction n with
    | zero => exact height
    | succ n ih =>
      have ⟨index, member, leads⟩ := steps n
      have := ordered index _ _ (counted _ member) (reachable n) leads
      have := high (n + 1)
      omega
  refine (ranked top).terminates _ start ⟨run, rfl, fun n => ?_⟩
  have ⟨index, member, leads⟩ := steps n
  exact ⟨index, by simpa [stays] using ordered index _ _ (counted _ member) (reachable n) leads, leads⟩

namespace Established

/-- A claim that lists all these rules, but for the dead ones. -/
def covering? (known : Established m) (rules : List Nat) : Option (Ranked m) :=
  let live := rules.filter (!known.dead.has ·)
  (.empty :: known.ranked).find? fun ranked => live.all ranked.set.val.contains

/-- Whether one claim covers each strongly connected component of the rules that count.
Places that are not met have level 0. -/
def ends? (known : Established m) (counts : Nat → Bool) : Option (Proof (m.Ends (counts ·))) :=
  let counted := (List.range m.rules.size).filter counts
  let components := (Edges.of (m.arrows counted)).components m.met.keys
  let level (place : Place) := components.getD place 0
  let covering := (m.within components counted).filterMap fun _ => known.covering?
  let ranked (height : Nat) := covering.getD height .empty
  let isOrdered (rule : Rule) (index : Nat) : Bool :=
    level rule.source = 0 ∨ level rule.target ≠ 0 ∧ (counts index → level rule.target < level rule.source ∨
      level rule.target = level rule.source ∧
        (known.dead.has index ∨ (ranked (level rule.source)).set.val.contains index))
  if h : level .entry ≠ 0 ∧ m.rules.toList.zipIdx.all fun p => isOrdered p.1 p.2 then
    some ⟨by
      have each {rule index} (found : m.rules[index]? = some rule) := of_decide_eq_true <|
        List.all_eq_true.mp h.2 (rule, index) (List.mem_zipIdx_iff_getElem?.mpr (by simpa using found))
      have met {s} (reachable : m.Reachable s) : level s.place ≠ 0 := by
        induction reachable with
        | entry => exact h.1
        | step member _ step _ source _ =>
          have ⟨_, found⟩ := Array.getElem?_of_mem member
          exact step.target ▸ ((each found).resolve_left (step.source ▸ source)).1
      refine ends_of_levels (level ·.place) ranked fun index s t counted reachable leads => ?_
      have ⟨rule, _, found, step, _⟩ := leads
      simp only [step.source, step.target]
      refine (((each found).resolve_left (step.source ▸ met reachable)).2 counted).imp_right
        (.imp_right fun listed => ?_)
      exact ((ranked _).set.property _).mp (listed.resolve_left (Shown.holds · ⟨s, t, reachable, leads⟩))⟩
  else none

/-- The heads of the loops that are not shown to end, or that may hang in a call of one. -/
def openHeads (known : Established m) : List Place :=
  let met := m.met
  let all := List.range m.rules.size
  let resumptions := membership m.outline.resumptions
  let loops := m.loops met (all.filter fun index =>
    !resumptions.val.contains index && m.rules[index]?.any (met.contains ·.source))
  let (ending, unending) := loops.partition fun (_, rules) => (known.covering? rules).isSome
  let live (rules : List Nat) := m.arrows (rules.filter (!known.dead.has ·))
  let leading := (Edges.of ((live all).map Prod.swap)).search ((m.arrows (unending.flatMap (·.2))).map (·.1)).toArray
  let callers := membership (((live m.outline.entering).filter (leading.contains ·.2)).map (·.1))
  let mayHang (index : Nat) := m.rules[index]?.any fun rule => !rule.calls.isEmpty && callers.val.contains rule.source
  (unending ++ ending.filter (·.2.any mayHang)).map (·.1)

end Established

/-- Only NTS has a rule into the start of each call, so that an endless recursion is an endless stretch. -/
def Machine.showsAllLoops (m : Machine) : Bool := m.outline.isNts || m.rules.all (·.calls.isEmpty)

end Flatcert
