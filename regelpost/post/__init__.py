"""The post as a deterministic state machine."""
