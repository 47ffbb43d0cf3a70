"""The branch `massome`: its plan, then one module for each rule."""
