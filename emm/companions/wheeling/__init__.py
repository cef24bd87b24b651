"""Wheeling rates, after the 1988 Wheeling Rate Evaluation Simulator."""
