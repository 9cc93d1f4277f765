"""
The tabs of the plot panel, which also make up exported figures. Each module here has

    def tabs(diagram: Diagram, theme: Theme) -> Iterator[Tab]

which yields nothing if the diagram, which has no errors, holds nothing for it.

For plots against time, describe them as `Chart`s of `Trace`s (`..charts`) and yield
`time_tab(title, charts)`; zoom, cursor, ghosts, legend, overlays and speed come with it. See
`innovations.py`. For anything else, yield a `Tab` that builds a `View` (`..display`): any widget
with a `draw` method. `FramedView` (`..frame`) gives it axes and a legend, as in `xy.py`.

Paint users' names with QPainter, or escape them: pyqtgraph's labels take HTML.
"""
