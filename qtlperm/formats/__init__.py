"""Reading and writing the file formats of crosses and of other programs."""
