"""What independent components earn by their moves, and how much their earnings vary, with no joint kernel."""
