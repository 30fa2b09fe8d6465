"""Price lists: from a table's rows to one plan."""
