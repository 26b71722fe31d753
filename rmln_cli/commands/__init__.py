"""The command line: one module a subcommand, and the parts that they share."""
