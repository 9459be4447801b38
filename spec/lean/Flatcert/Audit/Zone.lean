import Flatcert.Audit.Established

/-! # Deciding the failing zone, and which locations are connected. See `spec/audit.md`. -/
namespace Flatcert
variable {m : Machine}

/-- A Horn clause that is true of `p`. -/
structure Implication (p : Nat → Prop) where
  premises : List Nat
  conclusion : Nat
  holds : (∀ n ∈ premises, p n) → p conclusion

/-- Forward chaining with counters (Dowling and Gallier). -/
def propagate {p} (clauses : Array (Implication p)) : Shown p := Id.run do
  let waiting := Groups.of (List.range clauses.size) fun i => clauses[i]?.elim [] (·.premises)
  let mut missing := clauses.map (·.premises.length)
  let mut ready := (List.range clauses.size).filter (missing.getD · 0 = 0)
  let mut shown : Shown p := {}
  repeat
    let i :: rest := ready | break
    ready := rest
    let some clause := clauses[i]? | continue
    if h : !shown.has clause.conclusion ∧ ∀ n ∈ clause.premises, shown.has n then
      shown := shown.insert clause.conclusion ⟨clause.holds fun n member => Shown.holds (h.2 n member)⟩
      for next in waiting.get clause.conclusion do
        missing := missing.modify next (· - 1)
        if missing.getD next 0 = 0 then ready := next :: ready
  return shown

/-- Exactly the numbers of which `p` holds. -/
structure Decided (p : Nat → Prop) where
  shown : Shown p
  complete : ∀ n, p n → shown.has n

theorem Decided.iff {p} (d : Decided p) {n} : d.shown.has n ↔ p n := ⟨Shown.holds, d.complete n⟩

/-- The least set that is closed under the clauses. That propagation has ended is confirmed. -/
def closeUnder {p} (clauses : List (Implication p)) :
    Check {shown : Shown p // ∀ clause ∈ clauses, (∀ n ∈ clause.premises, shown.has n) →
      shown.has clause.conclusion} := do
  let shown := propagate clauses.toArray
  return ⟨shown, (← require _ "audit.zone").proof⟩

def Place.location? : Place → Option Nat
  | .location l => some l
  | _ => none

@[simp] theorem Place.location?_eq {place : Place} {l} : place.location? = some l ↔ place = .location l := by
  cases place <;> simp [location?]

def Machine.decideZone (m : Machine) : Check (Decided m.Zone) := do
  let outgoing := Groups.of m.rules.toList (·.premises)
  let states := Groups.of m.outline.states.toList (·.copies)
  let clause? (l : Nat) : Option (Implication m.Zone) :=
    if h : ∃ state ∈ states.get l, state.isError then
      some ⟨[], l, fun _ => by
        have ⟨_, member, isError⟩ := h
        exact .error (by simpa using (Groups.mem_get.mp member).1) (Groups.mem_get.mp member).2 isError⟩
    else if h : (∀ state ∈ states.get l, ¬state.isFinal) ∧ ∃ _rule ∈ outgoing.get l, True then
      some ⟨(outgoing.get l).filterMap (·.target.location?), l, fun all =>
        .doomed (by simpa using h.1) (by simpa using h.2) fun rule member premise next target =>
          all next (List.mem_filterMap.mpr ⟨rule, by simpa using ⟨member, premise⟩, by simpa using target⟩)⟩
    else none
  let size := m.locations.size
  let ⟨known⟩ ← require ((∀ state ∈ m.outline.states, ∀ l ∈ state.copies, l < size) ∧
    ∀ rule ∈ m.rules, ∀ l ∈ rule.premises, l < size) "audit.zone"
  let ⟨shown, closed⟩ ← closeUnder ((List.range size).filterMap clause?)
  return ⟨shown, fun l inside => by
    have follows {l clause} (below : l < size) (found : clause? l = some clause) :=
      closed clause (List.mem_filterMap.mpr ⟨l, List.mem_range.mpr below, found⟩)
    induction inside with
    | @error state l member copy isError =>
      exact follows (known.1 _ member _ copy) (dif_pos ⟨state, by simpa using ⟨member, copy⟩, isError⟩)
        (fun _ h => nomatch h)
    | @doomed l ongoing leaving _ ih =>
      have below : l < size := have ⟨_, member, premise⟩ := leaving; known.2 _ member _ premise
      by_cases isError : ∃ state ∈ states.get l, state.isError
      · exact follows below (dif_pos isError) (fun _ h => nomatch h)
      · refine follows below ((dif_neg isError).trans (dif_pos ⟨by simpa using ongoing, by simpa using leaving⟩))
          fun next member => ?_
        have ⟨rule, member, target⟩ := List.mem_filterMap.mp member
        exact ih rule (by simpa using (Groups.mem_get.mp member).1) (Groups.mem_get.mp member).2 next
          (by simpa using target)⟩

def Machine.decideConnected (m : Machine) (avoided : Nat → Prop) [DecidablePred avoided] :
    Check (Decided (m.Connected avoided)) := do
  let clause? (rule : {rule // rule ∈ m.rules.toList}) : Option (Implication (m.Connected avoided)) :=
    let l := rule.val.target.location?.getD 0
    if h : rule.val.target = .location l ∧ ¬avoided l then
      some ⟨rule.val.premises, l, .step (by simpa using rule.property) h.1 h.2⟩
    else none
  let ⟨shown, closed⟩ ← closeUnder (m.rules.toList.attach.filterMap clause?)
  return ⟨shown, fun l connected => by
    induction connected with | @step rule l member target free _ ih =>
    obtain rfl : rule.target.location?.getD 0 = l := by rw [target]; rfl
    exact closed _ (List.mem_filterMap.mpr ⟨⟨rule, by simpa using member⟩, List.mem_attach ..,
      dif_pos ⟨target, free⟩⟩) ih⟩

/-- All that an audit asks about the shape of the machine. -/
structure Shape (m : Machine) where
  incoming : Incoming m
  zone : Decided m.Zone
  connected : Decided (m.Connected fun _ => False)
  safe : Decided (m.Connected m.Zone)

def Machine.shape (m : Machine) (incoming : Incoming m) : Check (Shape m) := do
  let zone ← m.decideZone
  have : DecidablePred m.Zone := fun _ => decidable_of_iff _ zone.iff
  return ⟨incoming, zone, ← m.decideConnected _, ← m.decideConnected _⟩

namespace Shape

def isPastFailure (shape : Shape m) (l : Nat) : Bool :=
  shape.zone.shown.has l || shape.connected.shown.has l && !shape.safe.shown.has l

theorem pastFailure_iff {shape : Shape m} {l} : shape.isPastFailure l ↔ m.PastFailure l := by
  simp [isPastFailure, Machine.PastFailure, ← shape.zone.iff, ← shape.connected.iff, ← shape.safe.iff]

def isMeantToFire (shape : Shape m) (index : Nat) : Bool :=
  m.rules[index]?.any fun rule =>
    rule.target.location?.any (!shape.zone.shown.has ·) && rule.premises.all (!shape.isPastFailure ·)

theorem meantToFire_iff {shape : Shape m} {index} : shape.isMeantToFire index ↔ m.MeantToFire index := by
  simp only [isMeantToFire, Machine.MeantToFire, Option.any_eq_true, Bool.and_eq_true, List.all_eq_true,
    Bool.not_eq_true', ← Bool.not_eq_true, shape.zone.iff, pastFailure_iff, Place.location?_eq]
  exact ⟨fun ⟨rule, found, ⟨l, target, free⟩, all⟩ => ⟨rule, l, found, target, free, all⟩,
    fun ⟨rule, l, found, target, free, all⟩ => ⟨rule, found, ⟨l, target, free⟩, all⟩⟩

/-- The rules that approach the property, by a search backwards. -/
def approaches (shape : Shape m) (property : Property) : List {index // m.Approaches property index} := Id.run do
  let mut pending : List {index // m.Approaches property index} := property.rules.attachWith _ fun _ => .own
  let mut found := []
  let mut seen : Std.HashSet Nat := {}
  repeat
    let later :: rest := pending | break
    pending := rest
    found := later :: found
    let some ⟨next, isNext⟩ := (m.rules[later.val]?).attach | continue
    if connected : ∀ premise ∈ next.premises, shape.connected.shown.has premise then
      for ⟨l, premise⟩ in next.premises.attach do
        if inside : shape.zone.shown.has l ∧ !seen.contains l then
          seen := seen.insert l
          for ⟨(_, index), member⟩ in (shape.incoming.get (.location l)).attach do
            have into := Groups.mem_get.mp member
            pending := ⟨index, .before later.property isNext (fun _ h => Shown.holds (connected _ h)) premise
              (Shown.holds inside.1) into.1 into.2⟩ :: pending
  return found

end Flatcert.Shape
