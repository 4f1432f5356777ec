"""From channels to clean three-phase groups, with a note on all that had to be left out."""
