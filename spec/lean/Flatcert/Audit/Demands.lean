import Flatcert.Audit.Termination
import Flatcert.Audit.Zone

/-! # The demands of an audit. See `spec/audit.md`. A demand that is not shown is a failure here. -/
namespace Flatcert
variable {m : Machine}

structure Assessment (m : Machine) where
  known : Established m
  shape : Shape m
  waivers : Members m.outline.waivers

namespace Assessment

def comes (a : Assessment m) (l : Nat) : Bool := a.known.comes a.shape.incoming (.location l)

def avoids (a : Assessment m) (l : Nat) : Bool := a.known.avoids a.shape.incoming (.location l)

/-- Unless a waiver excuses it, the test must succeed. -/
@[inline] def meet (a : Assessment m) (finding : Finding) (place : Nat) {p : Prop} (test : Bool) (sound : test → p) :
    Check (Proof ((finding, place) ∈ m.outline.waivers ∨ p)) := do
  let ⟨h⟩ ← require (a.waivers.val.contains (finding, place) ∨ test) "audit.demand"
  return ⟨h.imp (a.waivers.property _).mp sound⟩

/-- The same for each property, transition or state. -/
@[inline] def meetEach {α} (a : Assessment m) (finding : Finding) (items : Array α) {p : α → Prop} (test : α → Bool)
    (sound : ∀ item, test item → p item) :
    Check (Proof (∀ i, ∀ item ∈ items[i]?, (finding, i) ∈ m.outline.waivers ∨ p item)) := do
  let ⟨all⟩ ← checkBelow (p := fun i => ∀ h : i < items.size, (finding, i) ∈ m.outline.waivers ∨ p items[i]) items.size
    fun i _ => do
      let ⟨h⟩ ← a.meet finding i (test items[i]) (sound _)
      return ⟨fun _ => h⟩
  return ⟨fun i _ found => by
    obtain ⟨below, rfl⟩ := Array.getElem?_eq_some_iff.mp found
    exact all i below below⟩

def isTested (a : Assessment m) (property : Property) : Bool :=
  (a.shape.approaches property).any fun index => m.rules[index.val]?.any fun rule =>
    (∀ premise ∈ rule.premises, ¬a.shape.zone.shown.has premise ∧ a.comes premise) ∧
      (m.outline.isNts → rule.premises = [] → a.known.fired.has index)

theorem tested {a : Assessment m} {property} (h : a.isTested property) : m.Tests property := by
  have ⟨index, _, h⟩ := List.any_eq_true.mp h
  have ⟨rule, found, h⟩ := (Option.any_eq_true _ _).mp h
  have ⟨premises, fired⟩ := of_decide_eq_true h
  exact ⟨index, rule, index.property, found,
    fun l member => (premises l member).imp (mt a.shape.zone.iff.mpr) Established.comes_sound,
    fun isNts none => Shown.holds (fired isNts none)⟩

def isLive (a : Assessment m) (rules : List Nat) : Bool :=
  (∃ rule ∈ rules, a.shape.isMeantToFire rule ∧ a.known.fired.has rule) ∨
    rules ≠ [] ∧ ∀ rule ∈ rules, ¬a.shape.isMeantToFire rule

theorem live {a : Assessment m} (rules) (h : a.isLive rules) :
    (∃ rule ∈ rules, m.MeantToFire rule ∧ m.Fires rule) ∨ rules ≠ [] ∧ ∀ rule ∈ rules, ¬m.MeantToFire rule := by
  have h := of_decide_eq_true h
  simp only [Shape.meantToFire_iff] at h
  exact h.imp_left fun ⟨rule, member, meant, fired⟩ => ⟨rule, member, meant, Shown.holds fired⟩

def goesOn (a : Assessment m) (state : TextState) : Bool :=
  state.isFinal ∨ ∀ l ∈ state.copies, a.shape.isPastFailure l ∨ a.known.moving.has l ∨ a.avoids l

theorem goes_on {a : Assessment m} (state) (h : a.goesOn state) :
    state.isFinal ∨ ∀ l ∈ state.copies, m.PastFailure l ∨ m.MovesOn l :=
  (of_decide_eq_true h).imp_right fun all l member => (all l member).imp Shape.pastFailure_iff.mp
    (·.elim Shown.holds fun avoids s reachable place => absurd place (Established.avoids_sound avoids s reachable))

def isOpen (a : Assessment m) (passage : Nat × List Nat) : Bool :=
  (∀ state ∈ m.outline.states[passage.1]?, ∀ l ∈ state.copies, a.avoids l) ∨
    ∃ behind ∈ passage.2, ∃ state ∈ m.outline.states[behind]?, ∃ l ∈ state.copies, a.comes l

theorem passable {a : Assessment m} {passage} (h : a.isOpen passage) :
    ¬m.VisitsState passage.1 ∨ ∃ behind ∈ passage.2, m.VisitsState behind :=
  (of_decide_eq_true h).imp
    (fun all ⟨state, found, l, copy, s, reachable, place⟩ =>
      Established.avoids_sound (all state found l copy) s reachable place)
    fun ⟨behind, member, state, found, l, copy, comes⟩ =>
      ⟨behind, member, state, found, l, copy, Established.comes_sound comes⟩

def checkLoops (a : Assessment m) :
    Check (Proof (m.Ends fun rule => rule ∉ m.outline.resumptions ∧ ¬m.MayLoop rule)) := do
  demand m.showsAllLoops "audit.demand"
  let resumptions := membership m.outline.resumptions
  let waived := membership <| m.outline.waivers.flatMap fun (finding, i) =>
    if finding = .endless then m.outline.states[i]?.toList.flatMap (·.copies.map Place.location) else []
  -- A waiver excuses the loop with its head, and not the loops around that or the ones that call it.
  demand (waived.val.isEmpty || a.known.openHeads.all waived.val.contains) "audit.demand"
  let counts (index : Nat) := !resumptions.val.contains index && !m.rules[index]?.any (waived.val.contains ·.target)
  let some ⟨ends⟩ := a.known.ends? counts | reject "audit.demand"
  return ⟨ends.mono fun index ⟨plain, unwaived⟩ => by
    simp only [counts, Bool.and_eq_true, Bool.not_eq_true',
      ← Bool.not_eq_true, resumptions.property, Option.any_eq_true,
      waived.property, List.mem_flatMap]
    refine ⟨plain, fun ⟨rule, found, ⟨finding, i⟩, waiver, listed⟩ => unwaived ⟨rule, found, i, ?_⟩⟩
    by_cases same : finding = .endless
    · subst same; exact ⟨waiver, by simpa [eq_comm (a := rule.target)] using listed⟩
    · simp [same] at listed⟩

end Assessment

/-- Checks `q` only if `p` holds. -/
@[inline] def provided (p : Prop) [Decidable p] {q : Prop} (check : Unit → Check (Proof q)) : Check (Proof (p → q)) :=
  if h : p then (fun ⟨holds⟩ => ⟨fun _ => holds⟩) <$> check () else pure ⟨(absurd · h)⟩

def checkAudit (known : Established m) (incoming : Incoming m) (auditsLoops : Bool) :
    Check (Proof (m.Passes auditsLoops)) := do
  let ⟨safe⟩ ← require (known.avoids incoming .error) "audit.demand"
  let ⟨cancelled⟩ ← require (m.outline.cancelledUpdates = 0) "audit.demand"
  let a : Assessment m := ⟨known, ← m.shape incoming, membership _⟩
  let ⟨noProperty⟩ ← a.meet .noProperty 0
    (∃ i < m.outline.properties.size, m.outline.unforeseen ≠ some i) of_decide_eq_true
  let ⟨vacuous⟩ ← a.meetEach .vacuous m.outline.properties (fun property => property.isImplicit || a.isTested property)
    fun _ h => (Bool.or_eq_true_iff.mp h).imp_right Assessment.tested
  let ⟨deadRule⟩ ← provided (¬m.outline.isTranslation) fun _ =>
    a.meetEach .deadRule m.outline.transitions a.isLive Assessment.live
  let ⟨stuck⟩ ← provided (m.outline.isNts ∧ ¬m.outline.isTranslation ∧ ∀ rule ∈ m.rules, rule.calls.isEmpty) fun _ =>
    a.meetEach .stuck m.outline.states a.goesOn Assessment.goes_on
  let ⟨blocked⟩ ← checkEach m.outline.passages fun passage =>
    a.meet .blocked passage.1 (a.isOpen passage) Assessment.passable
  let ⟨endless⟩ ← provided auditsLoops fun _ => a.checkLoops
  return ⟨Established.avoids_sound safe, noProperty, vacuous, deadRule, stuck, blocked, cancelled, endless⟩

end Flatcert
