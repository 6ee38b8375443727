"""One verdict for each model on the whole book. It follows any study that judges segments."""
