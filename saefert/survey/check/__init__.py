"""What a survey holds and how good its data are, before any model is fitted."""
