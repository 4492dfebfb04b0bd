"""What phones send, and what they may read."""
