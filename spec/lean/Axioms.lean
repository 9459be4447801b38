import Flatcert

/-! Prints what the theorem rests on: `lake env lean Axioms.lean`. -/

example : Flatcert.Sound Flatcert.check := Flatcert.sound

#print axioms Flatcert.sound
