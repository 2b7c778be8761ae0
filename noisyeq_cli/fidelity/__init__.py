"""The methods that narrow down F, and the strategy that picks among them."""
