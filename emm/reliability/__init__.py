"""Loss of load for one system: cumulants and exact convolution."""
