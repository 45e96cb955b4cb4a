"""The default method: model the loss given the parameters, and evaluate where the best event may lie.

A kernel estimate of f(l | theta) at one event rests on few losses. A regression of the loss on theta pools them all,
and its posterior gives that of the objective z = f(l | theta) f(theta) at every event, and so of each event's quality
z_i / max_j z_j.

`rounds` shares the budget among the target losses, each of which has a `learner`. That picks a `region` of events with
their `regressors`, sorts the losses of the `evidence` into `bins`, and fits the `ordinal` regression under its `prior`.
The `ranking` of the events follows, and from it their `modes`.
"""
