import Std.Data.HashMap.Basic
import Flatcert.Graph.Expression

/-!
# Which variables an expression may mention, and with which sorts

The proof draws on spans alone. These walks keep the two checkers in agreement.
-/
namespace Flatcert

def Term.summands : Term → List Expression
  | .number _ => []
  | .sum _ x rest => .int x :: rest.summands
  | x => [.int x]

/-- The nodes right under a node. -/
def Expression.children : Expression → List Expression
  | .int (.ite c t e) => .bool c :: t.summands ++ e.summands
  | .int (.quotient t u) | .int (.product t u) | .int (.bitand _ t u) => t.summands ++ u.summands
  | .int (.read a t) => .array a :: t.summands
  | .int (.diff a b) | .bool (.same a b) => [.array a, .array b]
  | .int t@(.sum ..) | .int (.div t _) | .bool (.atom t) | .array (.lambda t) => t.summands
  | .bool (.not f) => [.bool f]
  | .bool f@(.and ..) => f.conjuncts.map .bool
  | _ => []

def Span.hasOnlyGhosts (s : Span) : Bool := s.olds = 0 && !(s.new || s.local || s.index)

structure Scope where
  requirement : String
  allows : Role → Nat → Kind → Bool
  /-- Nodes that another walk has checked. -/
  skips : Span → Bool := fun _ => false
  /-- If several scopes share a walk: this one's number, and the first whose word on a node still counts. -/
  number : Nat := 0
  since : Span → Nat := fun _ => 0

/-- By node, the number of the last scope that admitted it. -/
abbrev Admitted := Std.HashMap Expression Nat

partial def Scope.visit (s : Scope) (e : Expression) : StateT Admitted Check Unit := do
  if s.skips e.span then return
  match e with
  | .int (.var r i) | .bool (.var r i) | .array (.var r i) => demand (r = .bound || s.allows r i e.kind) s.requirement
  | .bool (.not f) => s.visit (.bool f)
  | _ =>
    if (← get)[e]?.any (s.since e.span ≤ ·) then return
    e.children.forM s.visit
    modify (·.insert e s.number)

/-- One walk for all the expressions, so that they pay once for the nodes that they share. -/
def Scope.check (s : Scope) (es : List Expression) : Check Unit := (es.forM s.visit).run' {}

/-- Lists of variables are shared, so equal ones are mostly one object. -/
@[inline] def sameKinds (a b : Array Kind) : Decidable (a = b) := withPtrEqDecEq a b fun _ => inferInstance

/-- How many variables at the start of two lists have the same sorts. A caller's variables begin its callee's. -/
def commonPrefix (a b : Array Kind) : {n : Nat // ∀ i < n, a[i]? = b[i]?} := go 0 nofun
where
  go (n : Nat) (earlier : ∀ i < n, a[i]? = b[i]?) : {n : Nat // ∀ i < n, a[i]? = b[i]?} :=
    if inside : n < a.size ∧ n < b.size then
      if same : a[n] = b[n] then
        go (n + 1) fun i _ => if last : i = n then by simp [last, inside, same] else earlier i (by omega)
      else ⟨n, earlier⟩
    else ⟨n, earlier⟩
  termination_by a.size - n

/-- Checks formulas over the Old variables of locations and the universal indices, but not their ghosts.
A shared node is checked again only if the sort of a variable in its span has changed. -/
def checkLocationScopes (formulas : Array (Array Kind × Formula)) (requirement : String) : Check Unit :=
  StateT.run' (s := ({} : Admitted)) do
    let mut previous := #[]
    let mut number := 0
    -- By variable, the number of the scope since which it and those before it have had their sorts.
    let mut since : Array Nat := #[]
    for (kinds, formula) in formulas do
      if let isFalse _ := sameKinds kinds previous then
        number := number + 1
        since := (since.shrink (commonPrefix kinds previous)).rightpad kinds.size number
        previous := kinds
      let allows r i k := r = Role.old && kinds[i]? = some k || r = Role.index && k = Kind.int || r = Role.ghost
      let counts (s : Span) := if s.olds = 0 then 0 else since.getD (s.olds - 1) number
      Scope.visit ⟨requirement, allows, Span.hasOnlyGhosts, number, counts⟩ (.bool formula)

/-- Whether the variable is one of the rule's own. -/
def Machine.owns (m : Machine) (rule : Rule) (r : Role) (i : Nat) (k : Kind) : Bool :=
  match r with
  | .old => (m.variables rule.source)[i]? = some k
  | .new => (m.variables rule.target)[i]? = some k
  | .local => rule.locals[i]? = some k
  | _ => false

end Flatcert
