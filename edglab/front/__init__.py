"""Front: the notebook runner, the report and the command line."""
