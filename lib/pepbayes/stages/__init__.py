"""One function a rule: read, call a method, write."""
