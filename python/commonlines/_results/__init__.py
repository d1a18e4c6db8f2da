"""What comes back, as attributes, text, frames and figures."""
