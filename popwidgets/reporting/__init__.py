"""What a result says, in words, tables and figures. Nothing here imports a widget."""
