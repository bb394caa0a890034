"""The door for input, and what every other folder stands on."""
