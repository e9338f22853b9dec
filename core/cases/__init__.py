"""What a watch remembers of its alerts: their ids, their verdicts, their cases and their news."""
