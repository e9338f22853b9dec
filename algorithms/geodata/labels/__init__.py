"""Maps and shapes that say what the ground is: PRODES, masks, references, samples, zones and reviews."""
