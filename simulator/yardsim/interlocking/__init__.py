"""The safety system in the field: route locking, worked signals and automatic block."""
