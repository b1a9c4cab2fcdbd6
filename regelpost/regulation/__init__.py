"""Rules by which the post sets routes by itself."""
