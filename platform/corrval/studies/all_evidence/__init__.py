"""Sets every source of evidence beside the model. It follows the answer, and gives no verdict."""
