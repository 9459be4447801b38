(set-logic HORN)
(assert (
