"""The branch `quantify`: its plan, then one module for each rule."""
