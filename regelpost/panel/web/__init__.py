"""The panel in a browser: a mosaic drawn once from the area, and frames that light it."""
