/-! # Reading bytes from left to right -/
namespace Flatcert

/-- The state is the position. A failure gives its cause. -/
abbrev Parser := ReaderT ByteArray (EStateM String Nat)

namespace Parser

@[inline] def expect (holds : Bool) (cause : String) : Parser Unit := if holds then pure () else throw cause

@[inline] def byte : Parser UInt8 := fun bytes position =>
  if h : position < bytes.size then .ok bytes[position] (position + 1) else .error "it is cut off" position

def take (count : Nat) : Parser ByteArray := fun bytes position =>
  if position + count ≤ bytes.size then .ok (bytes.extract position (position + count)) (position + count)
  else .error "it is cut off" position

def finish : Parser Unit := do expect ((← get) = (← read).size) "it goes on after its end"

def parse {α} (parser : Parser α) (bytes : ByteArray) : Except String α :=
  match parser bytes 0 with
  | .ok result _ => .ok result
  | .error cause position => .error s!"{cause} (at byte {position})"

end Parser

/-- The number with these digits, least significant first. Halving keeps long numbers cheap. -/
@[specialize] def ofDigits (base : Nat) (digit : Nat → Nat) (first count : Nat) : Nat :=
  if count ≤ 16 then count.foldRev (fun i _ value => value * base + digit (first + i)) 0
  else
    let half := count / 2
    ofDigits base digit first half + base ^ half * ofDigits base digit (first + half) (count - half)

end Flatcert
