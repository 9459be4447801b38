; expect: unreachable
;
; A token bucket holds up to 500 tokens and gains one at each tick. Sending a message
; takes a token. Can more messages be sent than one full bucket and one for each tick?
;
; (bucket tokens ticks sent) holds of every state that the limiter can be in.

(set-logic HORN)
(declare-fun bucket (Int Int Int) Bool)

; It starts full.
(assert (bucket 500 0 0))

; A tick adds a token, unless the bucket is full.
(assert (forall ((tokens Int) (ticks Int) (sent Int))
  (=> (bucket tokens ticks sent)
      (bucket (ite (< tokens 500) (+ tokens 1) tokens) (+ ticks 1) sent))))

; A message takes a token.
(assert (forall ((tokens Int) (ticks Int) (sent Int))
  (=> (and (bucket tokens ticks sent) (> tokens 0))
      (bucket (- tokens 1) ticks (+ sent 1)))))

; The error: too many messages.
(assert (forall ((tokens Int) (ticks Int) (sent Int))
  (=> (and (bucket tokens ticks sent) (> sent (+ 500 ticks)))
      false)))

(check-sat)
