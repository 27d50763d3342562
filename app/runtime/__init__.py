"""What the service runs on: settings, logs, processes and sandboxes."""
