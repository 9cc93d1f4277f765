"""
Marks on the plots against time, in the window and in exported figures. Every subclass of
`Overlay` (`..time_plot`) in a module here is made once for each plot, and kept if it `applies`.

`self.chart` says what the plot shows: its `quantity`, and in `estimates` the entry of each
estimator. `self.display` has the `diagram`, the `theme`, the `result` so far, whether it is
`finished`, and a `run_number` that changes with each new run.

`paint` gets a `Paper` (`..layer`): `paper.x(times)` and `paper.y(values)` give pixels for its
`line`, `dots` and `band`, or for `paper.painter` within `paper.area`. `bounds.py` is the shortest
example. To draw a value for every sample of a long run, keep `Curves`, as `failures.py` does.
"""
