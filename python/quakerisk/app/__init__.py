"""The job file, the command line, the report and the built-in examples."""
