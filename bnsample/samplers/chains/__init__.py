"""Single-site Markov chains: Gibbs and Metropolis."""
