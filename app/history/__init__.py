"""What vehicles have done: their spells, and reports that sum them up."""
