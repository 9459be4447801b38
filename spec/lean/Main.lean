import Flatcert
import Flatcert.Input.Decode
import Flatcert.Input.Digest
import Flatcert.Input.Listing

/-! # The command `flatcert-verified` -/
open Flatcert

def help := "Confirms a certificate with rules that are proved sound in Lean.

Usage: flatcert-verified [--listing FILE] [--claims] CERT

Options:
      --listing FILE  Take the machine from this output of `flatcert-check --listing CERT`.
                      Without it, the flatcert-check on the PATH is asked
      --claims        Also print every claim that the theorem gives, one a line
  -h, --help          Print this help

A line `audit: passed` follows the verdict if that is proved too.

Exit status:
  0  the certificate is verified
  1  it is rejected
  2  a file is unreadable, or the command line is wrong
  3  it is a closure, which the theorem does not cover"

structure Arguments where
  paths : List String := []
  listing : Option String := none
  claims : Bool := false

def Arguments.parse (given : Arguments) : List String → Except String Arguments
  | [] => pure given
  | ["--listing"] => throw "--listing needs a file"
  | "--listing" :: file :: rest => parse { given with listing := some file } rest
  | "--claims" :: rest => parse { given with claims := true } rest
  | path :: rest =>
    if path.startsWith "-" then throw s!"there is no option {path}"
    else parse { given with paths := path :: given.paths } rest

abbrev Command := EIO Failure

def readFile (path : String) : Command ByteArray :=
  (IO.FS.readBinFile path).toEIO fun error => .unreadable (toString error)

def decode {α} (parser : Parser α) (name : String) (bytes : ByteArray) : Command α :=
  .ofExcept <| (parser.parse bytes).mapError fun cause => .unreadable s!"{name} cannot be read: {cause}"

def askForListing (path : String) : Command ByteArray := do
  let output ← (IO.Process.output { cmd := "flatcert-check", args := #["--listing", path] }).toEIO
    fun error => .unreadable (toString error)
  unless output.exitCode = 0 do
    throw (.unreadable s!"`flatcert-check --listing` gave no listing: {output.stderr.trimAscii}")
  return output.stdout.toUTF8

def hasDigest (certificate : Stored.Certificate) (m : Machine) (texts : Digest.Texts) : Bool :=
  if certificate.version = 1 then m.rules.all (·.calls.isEmpty) && Digest.ofMachine 1 m == certificate.digest
  else Digest.ofModel certificate.version m texts == certificate.digest

def verify (path : String) (listingPath : Option String) : Command (Stored.Evidence × List Claim) := do
  let certificate ← decode Decode.certificate "the certificate" (← readFile path)
  if certificate.evidence matches .closure then throw (.notCovered "closure")
  unless sha256 certificate.source == certificate.sourceDigest do throw (.rejected "certificate.source")
  let listing ← decode (Listing.parser certificate.sourceDigest certificate.version) "the listing"
    (← listingPath.elim (askForListing path) readFile)
  let .ok machine nodes := listing.machine {} | throw (.unreadable "the listing's nodes are no formulas")
  unless hasDigest certificate machine listing.texts do throw (.rejected "certificate.machine")
  return (certificate.evidence, ← .ofExcept (check machine (certificate, nodes)))

/-- The verdict among the true claims that answers the certificate's question. -/
def answer (evidence : Stored.Evidence) (claims : List Claim) : String :=
  let asksTermination := evidence matches .claims { asksTermination := true, .. }
  Option.getD (dflt := "partial") <| claims.findSome? fun claim => match claim, asksTermination with
    | .reachable, false => some "reachable"
    | .unreachable, false => some "unreachable"
    | .terminating, true => some "terminating"
    | .nonterminating, true => some "nonterminating"
    | _, _ => none

def Flatcert.State.describe (s : State) : String :=
  let values := s.values.toList.map fun | .int n => toString n | .bool b => toString b | .array _ => "array"
  match s.place with
  | .entry => "entry"
  | .error => "error"
  | .location index => s!"{index} {values}"

def Flatcert.Claim.describe : Claim → String
  | .reachable => "reachable"
  | .unreachable => "unreachable"
  | .terminating => "terminating"
  | .nonterminating => "nonterminating"
  | .passed auditsLoops => if auditsLoops then "passed with loops" else "passed"
  | .fact s rules => s!"fact {s.get.describe} {rules.mergeSort.eraseReps}"
  | .never rules => s!"never {rules}"
  | .moves location => s!"moves {location}"
  | .stuck s => s!"stuck {s.describe}"
  | .terminates rules => s!"terminates {rules}"
  | .diverges s rules => s!"diverges {s.describe} {rules.mergeSort.eraseReps}"
  | .fires rule => s!"fires {rule}"
  | .endless rules => s!"endless {rules.mergeSort.eraseReps}"

def fail (status : UInt32) (message : String) : IO UInt32 := do
  IO.eprintln message
  return status

def main (words : List String) : IO UInt32 := do
  if words.any (· ∈ ["-h", "--help"]) then
    IO.println help
    return 0
  match Arguments.parse {} words with
  | .error cause => fail 2 s!"error: {cause} (see flatcert-verified --help)"
  | .ok ⟨[path], listing, printsClaims⟩ =>
    match ← (verify path listing).toBaseIO with
    | .error (.rejected requirement) => fail 1 s!"rejected: {path}: a requirement fails [{requirement}]"
    | .error (.unreadable cause) => fail 2 s!"error: {path}: {cause}"
    | .error (.notCovered evidence) => fail 3 s!"not covered: {path}: the theorem says nothing of a {evidence}"
    | .ok (evidence, claims) =>
      IO.println s!"verified: {answer evidence claims}"
      if claims.any (· matches .passed _) then IO.println "audit: passed"
      if printsClaims then claims.forM (IO.println ·.describe)
      return 0
  | .ok _ => fail 2 "error: name exactly one certificate (see flatcert-verified --help)"
