"""Tables of births and women as evidence: censuses, registers and tallies of histories."""
