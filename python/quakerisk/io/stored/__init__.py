"""The results folder of a job."""
