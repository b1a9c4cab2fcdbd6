"""From the text of a definition folder to an area, with every fault found on the way."""
