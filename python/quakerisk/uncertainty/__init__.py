"""Location uncertainty, sampling designs and sensitivity indices."""
