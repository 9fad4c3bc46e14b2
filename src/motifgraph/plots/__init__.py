"""Pictures, on matplotlib axes."""
