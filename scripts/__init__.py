"""What developers run to keep generated files current. None of it is installed."""
