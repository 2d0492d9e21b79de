"""The files of a stem, and how they survive a crash."""
