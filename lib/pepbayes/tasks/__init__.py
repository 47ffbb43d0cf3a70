"""What the commands do outside the workflow: one module for each, named as the command."""
