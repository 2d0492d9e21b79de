"""The qtlperm command line: one thin module a subcommand."""
