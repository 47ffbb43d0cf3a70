"""The branch `cohort`: its plan, then one module for each rule."""
