import Flatcert.Audit.Demands

/-! # The verdicts that follow from true claims. See "The answer" in `spec/audit.md`. -/
namespace Flatcert
variable {m : Machine}

def reachability? (known : Established m) (incoming : Incoming m) : Option (TrueClaim m) :=
  -- To come to something unforeseen is no failure of the translated program.
  let unforeseen := membership ((m.outline.unforeseen.bind (m.outline.properties[·]?)).elim [] (·.rules))
  let fails := (incoming.get .error).any fun (_, index) => known.fired.has index && !unforeseen.val.contains index
  if h : fails ∧ known.comes incoming .error then some ⟨.reachable, Established.comes_sound h.2⟩
  else if h : known.avoids incoming .error then some ⟨.unreachable, Established.avoids_sound h⟩
  else none

def termination? (known : Established m) (incoming : Incoming m) : Option (TrueClaim m) :=
  let resumptions := membership m.outline.resumptions
  if h : ∃ rules ∈ known.endless, ∀ rule ∈ rules.val, ¬resumptions.val.contains rule then
    some ⟨.nonterminating, fun ends =>
      have ⟨⟨rules, s, reachable, endless⟩, _, plain⟩ := h
      ends rules s (fun rule member => mt (resumptions.property rule).mpr (plain rule member)) reachable endless⟩
  -- A run of a translation ends where a check fails, and the compiled program goes on.
  else if m.showsAllLoops && (!m.outline.hasTranslator || known.avoids incoming .error) then
    (known.ends? (!resumptions.val.contains ·)).map fun ⟨ends⟩ =>
      ⟨.terminating, ends.mono fun rule plain => by simpa using mt (resumptions.property rule).mp plain⟩
  else none

/-- The verdicts on reachability, on termination and of the audit, as far as the claims give them. -/
def verdicts (claims : List (TrueClaim m)) (auditsLoops : Bool) : Check (List (TrueClaim m)) := do
  let known := Established.of claims
  let incoming := m.incoming
  let passed : List (TrueClaim m) ←
    try pure [⟨.passed auditsLoops, (← checkAudit known incoming auditsLoops).proof⟩] catch _ => pure []
  return (reachability? known incoming).toList ++ (termination? known incoming).toList ++ passed

end Flatcert
