"""The last twelve months against what the model allows. It follows any study that judges segments."""
