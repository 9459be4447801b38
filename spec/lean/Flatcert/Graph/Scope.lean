import Flatcert.Graph.Constructors

/-! # Which variables a formula mentions, and which it may -/
namespace Flatcert

mutual
@[simp] def Term.Mentions (r : Role) (i : Nat) (k : Kind) : Term → Prop
  | .number _ => False
  | .var role index => r = role ∧ i = index ∧ k = .int
  | .sum _ x rest => x.Mentions r i k ∨ rest.Mentions r i k
  | .ite c t e => c.Mentions r i k ∨ t.Mentions r i k ∨ e.Mentions r i k
  | .div t _ => t.Mentions r i k

@[simp] def Formula.Mentions (r : Role) (i : Nat) (k : Kind) : Formula → Prop
  | .top => False
  | .var role index => r = role ∧ i = index ∧ k = .bool
  | .atom t => t.Mentions r i k
  | .not f => f.Mentions r i k
  | .and f rest => f.Mentions r i k ∨ rest.Mentions r i k
end

mutual
/-- A value depends only on the variables that are mentioned. -/
theorem Term.value_congr {v w : Valuation} :
    ∀ t : Term, (∀ r i k, t.Mentions r i k → v r i = w r i) → t.value v = t.value w
  | .number _, _ => rfl
  | .var r i, h => by simp only [Term.value, h r i .int ⟨rfl, rfl, rfl⟩]
  | .sum _ x t, h => by
    simp only [Term.value, x.value_congr (h · · · <| .inl ·), t.value_congr (h · · · <| .inr ·)]
  | .ite c t e, h => by
    simp only [Term.value, c.holds_congr (h · · · <| .inl ·),
      t.value_congr (h · · · <| .inr <| .inl ·), e.value_congr (h · · · <| .inr <| .inr ·)]
  | .div t _, h => by simp only [Term.value, t.value_congr h]

theorem Formula.holds_congr {v w : Valuation} :
    ∀ f : Formula, (∀ r i k, f.Mentions r i k → v r i = w r i) → f.holds v = f.holds w
  | .top, _ => rfl
  | .var r i, h => by simp only [Formula.holds, h r i .bool ⟨rfl, rfl, rfl⟩]
  | .atom t, h => by simp only [Formula.holds, t.value_congr h]
  | .not f, h => by simp only [Formula.holds, f.holds_congr h]
  | .and f g, h => by
    simp only [Formula.holds, f.holds_congr (h · · · <| .inl ·), g.holds_congr (h · · · <| .inr ·)]
end

mutual
/-- A node's rank is at least that of each variable under it. -/
theorem Term.rank_le {r i k} : ∀ t : Term, t.Mentions r i k → r.rank i ≤ t.rank
  | .var .., ⟨rfl, rfl, _⟩ => Nat.le_refl _
  | .sum _ x _, .inl h => Nat.le_trans (x.rank_le h) (Nat.le_max_left ..)
  | .sum _ _ t, .inr h => Nat.le_trans (t.rank_le h) (Nat.le_max_right ..)
  | .ite c _ _, .inl h => Nat.le_trans (c.rank_le h) (Nat.le_max_left ..)
  | .ite _ t _, .inr (.inl h) => by have := t.rank_le h; simp only [Term.rank]; omega
  | .ite _ _ e, .inr (.inr h) => by have := e.rank_le h; simp only [Term.rank]; omega
  | .div t _, h => t.rank_le h

theorem Formula.rank_le {r i k} : ∀ f : Formula, f.Mentions r i k → r.rank i ≤ f.rank
  | .var .., ⟨rfl, rfl, _⟩ => Nat.le_refl _
  | .atom t, h => t.rank_le h
  | .not f, h => f.rank_le h
  | .and f _, .inl h => Nat.le_trans (f.rank_le h) (Nat.le_max_left ..)
  | .and _ g, .inr h => Nat.le_trans (g.rank_le h) (Nat.le_max_right ..)
end

/-- The rank of every variable that is no ghost. -/
def topRank : Nat := Role.old.rank 0

theorem rank_eq_top {r : Role} {i} (h : r ≠ .ghost) : r.rank i = topRank := by
  cases r <;> first | rfl | contradiction

/-- A condition on the variables of rank `lowest` or more. A walk skips the nodes below. -/
structure Scope where
  requirement : String
  lowest : Nat
  allows : Role → Nat → Kind → Bool

def Scope.Admits (s : Scope) (mentions : Role → Nat → Kind → Prop) : Prop :=
  ∀ r i k, mentions r i k → s.lowest ≤ r.rank i → s.allows r i k

abbrev Scope.Walk (s : Scope) :=
  Flatcert.Walk (fun t => Proof (s.Admits t.Mentions)) (fun f => Proof (s.Admits f.Mentions))

mutual
def Scope.term (s : Scope) (t : Term) : s.Walk (Proof (s.Admits t.Mentions)) :=
  if low : t.rank < s.lowest then
    pure ⟨fun _ _ _ h _ => by have := t.rank_le h; omega⟩
  else match t with
    | .number _ => pure ⟨nofun⟩
    | .var r i => do
      let ⟨h⟩ ← require (s.allows r i .int) s.requirement
      pure ⟨by rintro _ _ _ ⟨rfl, rfl, rfl⟩ _; exact h⟩
    | .sum _ x rest => do
      let ⟨hx⟩ ← s.term x
      let ⟨hr⟩ ← s.term rest
      pure ⟨fun r i k h => Or.elim h (hx r i k) (hr r i k)⟩
    | .ite c t e => rememberTerm (.ite c t e) fun _ => do
      let ⟨hc⟩ ← s.formula c
      let ⟨ht⟩ ← s.term t
      let ⟨he⟩ ← s.term e
      pure ⟨fun r i k h => Or.elim h (hc r i k) (Or.elim · (ht r i k) (he r i k))⟩
    | .div t d => rememberTerm (.div t d) fun _ => do pure ⟨(← s.term t).proof⟩
termination_by structural t

def Scope.formula (s : Scope) (f : Formula) : s.Walk (Proof (s.Admits f.Mentions)) :=
  if low : f.rank < s.lowest then
    pure ⟨fun _ _ _ h _ => by have := f.rank_le h; omega⟩
  else match f with
    | .top => pure ⟨nofun⟩
    | .var r i => do
      let ⟨h⟩ ← require (s.allows r i .bool) s.requirement
      pure ⟨by rintro _ _ _ ⟨rfl, rfl, rfl⟩ _; exact h⟩
    | .atom t => rememberFormula (.atom t) fun _ => do pure ⟨(← s.term t).proof⟩
    | .not f => do pure ⟨(← s.formula f).proof⟩
    | .and f rest => rememberFormula (.and f rest) fun _ => do
      let ⟨hf⟩ ← s.formula f
      let ⟨hr⟩ ← s.formula rest
      pure ⟨fun r i k h => Or.elim h (hf r i k) (hr r i k)⟩
termination_by structural f
end

def Expression.Mentions : Expression → Role → Nat → Kind → Prop
  | .int t => t.Mentions
  | .bool f => f.Mentions

def Scope.walk (s : Scope) : (es : List Expression) → s.Walk (Proof (∀ e ∈ es, s.Admits e.Mentions))
  | [] => pure ⟨nofun⟩
  | .int t :: es => do
    let ⟨first⟩ ← s.term t
    pure ⟨List.forall_mem_cons.mpr ⟨first, (← s.walk es).proof⟩⟩
  | .bool f :: es => do
    let ⟨first⟩ ← s.formula f
    pure ⟨List.forall_mem_cons.mpr ⟨first, (← s.walk es).proof⟩⟩

/-- One walk for all the expressions, so that they pay once for the nodes that they share. -/
def Scope.check (s : Scope) (es : List Expression) : Check (Proof (∀ e ∈ es, s.Admits e.Mentions)) :=
  (s.walk es).run' {}

/-- Whether the variable is one of the rule's own. -/
def Machine.owns (m : Machine) (rule : Rule) (r : Role) (i : Nat) (k : Kind) : Bool :=
  match r with
  | .old => (m.variables rule.source)[i]? = some k
  | .new => (m.variables rule.target)[i]? = some k
  | .local => rule.locals[i]? = some k
  | .ghost => false

end Flatcert
