"""The offline pages: a job's report, and the page of a source model."""
