# The experiment of Hong et al.: depolarizing noise at a few random places.
# The paper writes p = 0.999 for this channel; here p is the probability of an error.
version: 1
rules:
  - channel: depolarizing
    p: 1e-3
    random: {count: 6, seed: 1}  # the paper uses 1 to 14 sites
