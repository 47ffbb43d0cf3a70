"""The branch `sequence`: its plan, then one module for each rule."""
