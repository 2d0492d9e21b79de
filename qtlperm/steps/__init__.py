"""One module for each step: what a command does, from a stem's state to its result."""
