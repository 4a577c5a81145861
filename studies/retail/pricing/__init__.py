"""Problem 5: the prices at which a retailer earns most, within its price bounds and its revenue cap."""
