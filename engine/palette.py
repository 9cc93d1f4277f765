"""The estimators' colours on a light ground, in the window and in reports alike."""

# After Okabe and Ito's palette, which stays distinct under colour blindness.
SERIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7b4fb5", "#8a7a00")
