import Flatcert.Audit.Verdict
import Flatcert.Rules.Arrival
import Flatcert.Rules.Invariant
import Flatcert.Rules.Kernel
import Flatcert.Rules.Restatement
import Flatcert.Runs.Fact

/-! # A certificate as a whole. See `spec/certificate.md` and `spec/claims.md`. -/
namespace Flatcert
open Stored
variable {m : Machine}

/-- The invariants and the facts, on which the claims rest. -/
structure Basis (m : Machine) where
  invariants : Array (Inductive m)
  facts : Array (Replayed m)

def Basis.invariant (basis : Basis m) : Option Nat → Check (Inductive m)
  | none => pure .trivial
  | some index => return (← lookUp basis.invariants index "claim.invariant").val

def Basis.state (basis : Basis m) (index : Nat) : Check (Reached m) := do
  let ⟨fact, _⟩ ← lookUp basis.facts index "fact.index"
  return fact.toReached

def checkArgument (context : Context m) (basis : Basis m) : Argument → Check (TrueClaim m)
  | .never invariant rules => return ⟨_, (← checkNever context (← basis.invariant invariant) rules).proof⟩
  | .moves invariant moves => return ⟨_, (← checkMoves context (← basis.invariant invariant) moves).proof⟩
  | .stuck fact steps => return ⟨_, (← checkStuck context (← basis.state fact) steps).proof⟩
  | .terminates invariant ranks rules =>
    return ⟨_, (← checkTerminates context (← basis.invariant invariant) ranks rules).proof⟩
  | .diverges fact set => return ⟨_, (← checkDiverges context (← basis.state fact) set).property⟩
  | .arrives fact ghosts set ranks goal => do checkArrives context (← basis.state fact) ghosts set ranks goal

def checkClaims (context : Context m) (stored : Claims) : Check (List (TrueClaim m)) := do
  let invariants ← stored.invariants.foldlM (init := #[]) fun earlier invariant => do
    let checked ← checkInvariant context earlier invariant
    return earlier.push checked
  let facts ← stored.facts.foldlM (init := #[]) fun facts fact => do
    let replayed ← checkFact context facts fact
    return facts.push replayed
  let argued ← stored.arguments.mapM (checkArgument context ⟨invariants, facts⟩)
  let replayed := facts.map (β := TrueClaim m) fun fact =>
    ⟨.fact (.mk fun _ => fact.state) fact.rules, fact.reachable, fact.fire⟩
  let claims := (replayed ++ argued).toList
  return (← verdicts claims stored.auditsLoops) ++ claims

def checkCertificate (m : Machine) (certificate : Certificate) : Check (List (TrueClaim m)) := do
  let ⟨tidy⟩ ← m.checkScopes
  let stored ← certificate.restate m
  let table ← Table.build certificate.table
  let theorems ← checkProof table certificate.proof
  let claims ← checkClaims ⟨table, theorems, .among (← get).arrays.toList, tidy⟩ stored
  if certificate.evidence matches .reachable _ then
    demand (claims.any (·.val matches .reachable)) "run.error"
  return claims

end Flatcert
