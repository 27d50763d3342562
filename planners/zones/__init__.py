"""Planning for vehicles that have size (chapter 3 of the thesis): zones, reduced graphs and lifting."""
