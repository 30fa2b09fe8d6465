"""Loading a scenario: `reader` starts, `roles` finds each table's sheet, and the rest read one."""
