"""From a grid of cells to a table: its header, its columns' roles, its shape and its keys."""
