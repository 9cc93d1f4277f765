"""A module per subcommand, each with `add_arguments(parser)` and `execute(arguments)`."""
