/-! # SHA-256, as FIPS 180-4 defines it -/
namespace Flatcert.Sha256

/-- The first 32 bits of the fractions of the cube roots of the first 64 primes. -/
def constants : Array UInt32 := #[
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
  0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
  0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
  0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
  0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
  0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
  0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
  0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2]

/-- The same of the square roots of the first 8. -/
def initial : Array UInt32 :=
  #[0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19]

@[inline] def rotate (x n : UInt32) : UInt32 := x >>> n ||| x <<< (32 - n)

/-- The 64 words for the block that starts at this byte. -/
def schedule (message : ByteArray) (start : Nat) : Array UInt32 :=
  let byte (i : Nat) := (message.get! (start + i)).toUInt32
  Nat.fold 64 (init := .emptyWithCapacity 64) fun t _ w =>
    if t < 16 then
      w.push (byte (4 * t) <<< 24 ||| byte (4 * t + 1) <<< 16 ||| byte (4 * t + 2) <<< 8 ||| byte (4 * t + 3))
    else
      let (x, y) := (w.getD (t - 15) 0, w.getD (t - 2) 0)
      let σ₀ := rotate x 7 ^^^ rotate x 18 ^^^ x >>> 3
      let σ₁ := rotate y 17 ^^^ rotate y 19 ^^^ y >>> 10
      w.push (σ₁ + w.getD (t - 7) 0 + σ₀ + w.getD (t - 16) 0)

def rounds (w : Array UInt32) (t : Nat) (a b c d e f g h : UInt32) : Array UInt32 :=
  if t < 64 then
    let t₁ := h + (rotate e 6 ^^^ rotate e 11 ^^^ rotate e 25) + (e &&& f ^^^ ~~~e &&& g) +
      constants.getD t 0 + w.getD t 0
    let t₂ := (rotate a 2 ^^^ rotate a 13 ^^^ rotate a 22) + (a &&& b ^^^ a &&& c ^^^ b &&& c)
    rounds w (t + 1) (t₁ + t₂) a b c (d + t₁) e f g
  else #[a, b, c, d, e, f, g, h]

def compress (state w : Array UInt32) : Array UInt32 :=
  let word (i : Nat) := state.getD i 0
  state.zipWith (· + ·) (rounds w 0 (word 0) (word 1) (word 2) (word 3) (word 4) (word 5) (word 6) (word 7))

def pushWord (bytes : ByteArray) (word : UInt32) : ByteArray :=
  (((bytes.push (word >>> 24).toUInt8).push (word >>> 16).toUInt8).push (word >>> 8).toUInt8).push word.toUInt8

/-- A one bit, zeros, and the length in bits fill the last block. -/
def pad (message : ByteArray) : ByteArray :=
  let bits := (8 * message.size).toUInt64
  let filled := Nat.repeat (·.push 0) ((119 - message.size % 64) % 64) (message.push 0x80)
  pushWord (pushWord filled (bits >>> 32).toUInt32) bits.toUInt32

end Sha256

open Sha256 in
def sha256 (message : ByteArray) : ByteArray :=
  let padded := pad message
  let state := (padded.size / 64).fold (fun block _ state => compress state (schedule padded (64 * block))) initial
  state.foldl pushWord (.emptyWithCapacity 32)

end Flatcert
