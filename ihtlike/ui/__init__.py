"""The command line, the REPL, the notebook magic and the browser workspace."""
