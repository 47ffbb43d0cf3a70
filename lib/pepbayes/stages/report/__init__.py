"""The report: its plan, and the rule that writes it."""
