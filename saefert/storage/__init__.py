"""Any result to a folder and back."""
