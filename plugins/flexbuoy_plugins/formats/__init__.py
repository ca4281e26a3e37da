"""A file in, plain values out. Nothing here knows a component or a tool."""
