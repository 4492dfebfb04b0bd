"""Turn sensor samples or typed text into one normalized reading."""
