; A counter that moves by two stays even.
(set-logic HORN)
(declare-fun at (Int) Bool)
(assert (at 0))
(assert (forall ((x Int)) (=> (at x) (at (+ x 2)))))
(assert (forall ((x Int)) (=> (and (at x) (= (mod x 2) 1)) false)))
(check-sat)
