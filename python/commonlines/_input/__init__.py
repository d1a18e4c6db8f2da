"""Users' scenarios, models and options, on their way to the compiled module."""
