"""One module a subcommand of `pepbayes`."""
