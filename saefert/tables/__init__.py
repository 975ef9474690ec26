"""Any file into a checked frame."""
