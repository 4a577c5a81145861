"""The match equilibrium between generators' bid curves and retailers' price-setting."""
