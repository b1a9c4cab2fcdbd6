"""The track diagram. `layout` decides once where everything goes; `paint` lights it."""
