"""Tools that learn and apply a rule on change vectors."""
