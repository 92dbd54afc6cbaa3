"""One module a command. Each has `register`, and imports the library only when it runs."""
