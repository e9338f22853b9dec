"""Change vectors and the decision rules learnt from them."""
