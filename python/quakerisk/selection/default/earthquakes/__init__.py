"""The default method for earthquakes, which maximises Z of `selection.objective`.

Z = sum_j rate_j p(l | rupture j) K needs p at very many ruptures, and a loss costs far more than a rupture. So the two
are kept apart. The `likelihood` p is a regression on the `traits` of a rupture, fitted to the losses in the `evidence`.
The sum is taken over `nodes`, evenly spread ruptures whose losses are never drawn. Both have errors, which the
`landscape` carries into a posterior of Z, at several `levels` of zoom.

`rounds` shares the budget among the target losses. Each has a `peak_search`, which asks for losses where the best
earthquake is in doubt and for more nodes where the sum is, until its leader is clear. `representative` then makes the
earthquake at that peak, `causes` finds the other modes, and `cutoffs` tells if a limit of the model set the answer.
"""
