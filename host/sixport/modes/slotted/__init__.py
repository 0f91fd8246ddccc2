"""The slotted line."""
