"""The parmesh command."""
