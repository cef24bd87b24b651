"""How sure are the prices? Draws of the uncertain inputs, and the percentiles that they give."""
