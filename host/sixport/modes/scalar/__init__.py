"""The scalar analyzer: return loss and insertion loss, with no phase."""
