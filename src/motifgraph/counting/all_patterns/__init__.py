"""Every connected pattern of a size at once."""
