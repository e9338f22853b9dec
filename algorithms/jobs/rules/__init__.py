"""The jobs that learn and apply a rule on change vectors."""
