"""Representative scenarios: the most likely earthquake behind a given loss.

An event has parameters theta, such as magnitude and epicentre, with density f(theta), and causes a random loss L. The
scenario of a target loss l is the mode of theta given that loss. By Bayes' rule it maximises the *objective*

    z(theta) = f(l | theta) f(theta)           by occurrence,
    z(theta) = P(L >= l | theta) f(theta)      by exceedance

(Rosero-Velásquez et al. 2024, eqs. 7 and 8). The first factor, the *likelihood*, is known only through simulated
losses, each of which is an *evaluation*. The methods differ in how they estimate it, and in where they evaluate. An
event's *quality* is its true objective over that of the best event.

Start at `select`, which names each step. `search` has what all methods share, `default` our own method, and
`published` those of 2022 and 2024.
"""
