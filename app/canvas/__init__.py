"""The diagram editor. Its shapes, layout, routing and edits are free of Qt."""
