"""What tracking learns from the drivers: from what they say, and from their silence."""
