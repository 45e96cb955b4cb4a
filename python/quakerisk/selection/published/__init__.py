"""The two published methods, which estimate the likelihood by kernels and smooth it with Gaussian processes.

Both maximise f(l | theta) f(theta) by active learning: they evaluate next where the expected improvement is largest.
`catalog_method`, with `neighbours`, is that of Rosero-Velásquez et al. (2024), which chooses among a catalog's events;
`repeated_runs` takes the most frequent answer of several of its runs.
`continuous` is that of Rosero-Velásquez and Straub (2022), which may place an event anywhere in a `design`, and has a
`deterministic` and a `stochastic` branch. The manual's page on methods lists where we depart from the papers.
"""
