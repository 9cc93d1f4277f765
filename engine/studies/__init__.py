"""Monte Carlo studies: many seeds over a grid of parameters, summed up as they finish."""
