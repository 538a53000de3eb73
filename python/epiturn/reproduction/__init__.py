"""The one Rt curve, which tracking, the forecast and the report all show.

The Rust core smooths it under the `prior` of how Rt moves. `curve` reads answers off it, and `table` holds the public
function.
"""
