"""One resumable procedure, which every guided measurement follows. Nothing here prompts or prints."""
