"""From a file of any format to its sheets. `tabs` tells the format by the content."""
