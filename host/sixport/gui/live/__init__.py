"""What a live display needs beyond one sweep and one solve. Nothing here knows of Qt."""
