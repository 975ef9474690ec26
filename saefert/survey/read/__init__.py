"""From a survey's files to its women, their births and the design of the sample."""
