"""The mean and variance of the periods ahead, in closed form and by simulation."""
