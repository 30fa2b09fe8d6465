"""Why one profit differs from another: a plan against what happened, or against another plan."""
