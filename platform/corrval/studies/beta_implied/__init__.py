"""Asset correlation implied by a series of default or loss rates (Curcio, Gianfrancesco and Malinconico 2011)."""
