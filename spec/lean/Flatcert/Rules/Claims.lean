import Flatcert.Rules.Invariant
import Flatcert.Rules.Kernel
import Flatcert.Rules.Moves
import Flatcert.Rules.Rank
import Flatcert.Rules.Verdict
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
  return ⟨fact.state, fact.holds.1⟩

def checkArgument (context : Context m) (basis : Basis m) : Argument → Check (TrueClaim m)
  | .never invariant rules => return ⟨_, (← checkNever context (← basis.invariant invariant) rules).proof⟩
  | .moves invariant moves => return ⟨_, (← checkMoves context (← basis.invariant invariant) moves).proof⟩
  | .stuck fact steps => return ⟨_, (← checkStuck context (← basis.state fact) steps).proof⟩
  | .terminates invariant ranks rules =>
    return ⟨_, (← checkTerminates context (← basis.invariant invariant) ranks rules).proof⟩
  | .diverges fact set => return ⟨_, (← checkDiverges context (← basis.state fact) set).property⟩

def checkClaims (context : Context m) (stored : Claims) : Check (List (TrueClaim m)) := do
  let isAboutSteps := stored.asksTermination || stored.auditsLoops || stored.arguments.any (!· matches .never ..)
  demand (!isAboutSteps || m.rules.all (·.calls.isEmpty)) "claim.calls"
  let invariants ← stored.invariants.mapM fun invariant => return (← checkInvariant context invariant false).val
  let facts ← stored.facts.foldlM (init := #[]) fun facts fact => do
    let replayed ← checkFact context facts fact
    return facts.push replayed
  let argued ← stored.arguments.mapM (checkArgument context ⟨invariants, facts⟩)
  let claims := (facts.map (β := TrueClaim m) (⟨_, ·.holds⟩) ++ argued).toList
  return verdicts claims ++ claims

def checkCertificate (m : Machine) (certificate : Certificate) : Check (List (TrueClaim m)) := do
  let ⟨ghostless⟩ ← m.checkScopes
  let table ← Table.build certificate.table
  let context : Context m := ⟨table, ← checkProof table certificate.proof, ghostless⟩
  match certificate.evidence with
  | .unreachable invariant => return [⟨_, (← checkUnreachable context invariant).proof⟩]
  | .reachable items => return [⟨_, (← checkReachable context items).proof⟩]
  | .closure => throw (.notCovered "closure")
  | .claims claims => checkClaims context claims

end Flatcert
