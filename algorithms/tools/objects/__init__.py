"""Tools that make and measure segments."""
