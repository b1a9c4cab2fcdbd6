"""A railway traffic control post. It is not a safety system."""
